// Package source joins C files into one, and leaves out what a controller does not use. It reads only the plain
// style of the generator's own files. The compiler's own #if could choose the code, but an export needs no compiler, and
// must see the chosen code to drop its unused tables and to state its RAM, flash and stack.
package source

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	localInclude = regexp.MustCompile(`^#include "(.+)"$`)
	definition   = regexp.MustCompile(`^#define (CTL_\w+) (.+)$`)
)

// Joiner is a preprocessor for the directives that depend on the controller. It leaves all others to the compiler.
type Joiner struct {
	// Read returns a file's text.
	Read func(name string) (string, error)
	// Macros has the value of each integer macro that has been defined so far.
	Macros map[string]int

	chosen []string // the macros whose value the compiler chooses, since they are defined in two ways
}

// branch is an open #if. It is resolved if its condition is made of known macros.
type branch struct{ resolved, taken bool }

// Join returns a file with its local includes in place and its conditions on known macros resolved.
func (j *Joiner) Join(name string) (string, error) {
	text, err := j.Read(name)
	if err != nil {
		return "", err
	}
	var joined strings.Builder
	var open []branch
	for line := range strings.Lines(text) {
		directive := strings.TrimSpace(line)
		consumed, err := j.follow(&open, directive)
		if err != nil {
			return "", fmt.Errorf("%s: %w", name, err)
		}
		if consumed || skipping(open) {
			continue
		}
		if line, err = j.expand(line, directive); err != nil {
			return "", err
		}
		joined.WriteString(line)
	}
	return joined.String(), nil
}

// follow keeps track of the open conditions, and reports whether the line is part of a resolved one.
func (j *Joiner) follow(open *[]branch, line string) (consumed bool, err error) {
	word, rest, _ := strings.Cut(line, " ")
	last := len(*open) - 1
	switch word {
	case "#if":
		value, err := Evaluate(rest, j.Macros)
		names := Names(rest)
		if err != nil && len(names) > 0 && !skipping(*open) && !slices.ContainsFunc(j.chosen, func(name string) bool { return names[name] }) {
			return false, err
		}
		*open = append(*open, branch{resolved: err == nil, taken: value != 0})
		return err == nil, nil
	case "#ifdef", "#ifndef":
		*open = append(*open, branch{})
	case "#elif":
		if (*open)[last].resolved {
			return false, fmt.Errorf("%q: write #else and #if", line)
		}
	case "#else":
		(*open)[last].taken = !(*open)[last].taken
		return (*open)[last].resolved, nil
	case "#endif":
		consumed, *open = (*open)[last].resolved, (*open)[:last]
	}
	return consumed, nil
}

func skipping(open []branch) bool {
	for _, b := range open {
		if b.resolved && !b.taken {
			return true
		}
	}
	return false
}

// expand returns the file that a line includes, or else the line. It notes the value of a macro that the line defines.
func (j *Joiner) expand(line, directive string) (string, error) {
	if match := localInclude.FindStringSubmatch(directive); match != nil && match[1] != "ctl.h" { // that stays a file
		text, err := j.Join(match[1])
		return "\n" + text + "\n", err
	}
	if match := definition.FindStringSubmatch(directive); match != nil {
		name := match[1]
		value, err := Evaluate(match[2], j.Macros)
		if before, defined := j.Macros[name]; defined && (err != nil || value != before) {
			delete(j.Macros, name)
			j.chosen = append(j.chosen, name)
		} else if err == nil && !slices.Contains(j.chosen, name) {
			j.Macros[name] = value
		}
	}
	return line, nil
}

package fmu

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"pwq/bridge/internal/bundle"
	"pwq/model/ctlfile"
)

// model is what the model description and the documentation say.
type model struct {
	Options
	file              *ctlfile.File
	identifier, token string
	groups            []group
	variables         []variable      // in the order of their value references
	taken             map[string]bool // names
	renamed           []string        // a warning for each of our variables whose name the problem has taken
}

func newModel(file *ctlfile.File, o Options) (*model, error) {
	limited, err := file.Limited()
	if err != nil {
		return nil, err
	}
	m := &model{Options: o, file: file, identifier: identifier(o.Name), groups: groupsOf(file.Problem, limited)}
	m.Name = cmp.Or(o.Name, m.identifier)
	m.declareVariables()
	return m, nil
}

// delayed reports whether the controller expects its moves to reach the plant late.
func (m *model) delayed() bool {
	return slices.ContainsFunc(m.file.Each(), func(f *ctlfile.File) bool {
		return f.Problem.Tracking != nil && slices.Max(f.Problem.Tracking.InputDelay) > 0
	})
}

// number writes a finite number so that it reads back exactly, and nothing for a missing limit.
func number(value float64) string {
	if math.IsInf(value, 0) {
		return ""
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

var notInIdentifier = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// identifier makes a name into one that is valid in C and as a file's on every system.
func identifier(name string) string {
	const longest = 60
	name = strings.Trim(notInIdentifier.ReplaceAllString(name, "_"), "_")
	switch {
	case name == "":
		name = "controller"
	case unicode.IsDigit(rune(name[0])) || bundle.IsDevice(name):
		name = "pwq_" + name
	}
	return name[:min(len(name), longest)]
}

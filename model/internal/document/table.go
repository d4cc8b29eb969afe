package document

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// source is what the tables of one file share.
type source struct {
	name     string
	lines    map[string]int // by lower-case path
	warnings []string
	err      error
}

// place gives the file's name, and the line of path where that is known.
func (s *source) place(path string) string {
	if line, ok := s.lines[strings.ToLower(path)]; ok {
		return fmt.Sprintf("%s:%d", s.name, line)
	}
	if point, key, found := strings.Cut(path, "]."); found && key != "" { // a key that a point lacks
		return s.place(point + "]")
	}
	return s.name
}

// Table is a TOML table whose keys match in any letter case. Its readers return a harmless value on a
// fault and keep the file's first fault for Err.
type Table struct {
	*source
	prefix   string            // the table's path and a dot, or nothing at the top
	values   map[string]any    // by lower-case key: *Table, []any or a TOML scalar
	spelling map[string]string // each key as the file has it
	origins  map[string]string // the prefix of each key that Overlay took from another table
}

// Parse reads text that came from Decode.
func Parse(name, text string) (*Table, error) {
	file := &source{name: name, lines: map[string]int{}}
	scan := scanner{source: file, rest: text, line: 1, out: make([]byte, 0, min(len(text), 1<<20)+16)}
	if err := scan.run(); err != nil {
		return nil, err
	}
	values, err := parseStrict(name, scan.out)
	if err != nil {
		return nil, err
	}
	top := newTable(file, "", values)
	return top, file.err
}

func parseStrict(name string, text []byte) (values map[string]any, err error) {
	defer func() {
		// The library panics on some files that are not valid TOML.
		if recover() != nil {
			err = fmt.Errorf("%s: this is not valid TOML", name)
		}
	}()
	// Into an empty interface the library hands over its own tree, where a map would be copied.
	var tree any
	err = toml.Unmarshal(append(text, '\n'), &tree)
	if fault, ok := errors.AsType[toml.ParseError](err); ok {
		// The library's own line number is not always the line's.
		line := 1 + strings.Count(string(text[:max(0, min(fault.Position.Start, len(text)))]), "\n")
		message := printable(fault.Message[:min(len(fault.Message), 300)])
		if fault.LastKey != "" {
			message = excerpt(fault.LastKey) + ": " + message
		}
		return nil, fmt.Errorf("%s:%d: %s", name, line, message)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	values, _ = tree.(map[string]any)
	return values, nil
}

func newTable(file *source, prefix string, values map[string]any) *Table {
	t := &Table{source: file, prefix: prefix, values: map[string]any{}, spelling: map[string]string{}}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		lower := strings.ToLower(key)
		if other, taken := t.spelling[lower]; taken {
			t.Failf(key, "given twice, as %q and %q; letter case does not count", excerpt(other), excerpt(key))
		}
		t.spelling[lower], t.values[lower] = key, t.adopt(key, values[key])
	}
	return t
}

// adopt turns the maps within value into Tables.
func (t *Table) adopt(key string, value any) any {
	switch value := value.(type) {
	case map[string]any:
		return newTable(t.source, t.prefix+key+".", value)
	case []map[string]any:
		list := make([]any, len(value))
		for i := range value {
			list[i] = t.adopt(t.entryKey(key, i), value[i])
		}
		return list
	case []any:
		for i := range value {
			if _, isTable := value[i].(map[string]any); isTable {
				value[i] = t.adopt(t.entryKey(key, i), value[i])
			} else {
				value[i] = t.adopt(key, value[i])
			}
		}
	}
	return value
}

// Err returns the first fault found in any table of the file.
func (t *Table) Err() error { return t.err }

// Warnings returns the warnings about the whole file.
func (t *Table) Warnings() []string { return t.warnings }

// Failf records a fault of key.
func (t *Table) Failf(key, format string, arguments ...any) {
	if t.err == nil {
		t.err = errors.New(t.about(key, format, arguments...))
	}
}

// Warnf records a warning about key.
func (t *Table) Warnf(key, format string, arguments ...any) {
	if warning := t.about(key, format, arguments...); !slices.Contains(t.warnings, warning) { // each point of a schedule may find it
		t.warnings = append(t.warnings, warning)
	}
}

func (t *Table) about(key, format string, arguments ...any) string {
	path := cmp.Or(t.origins[strings.ToLower(key)], t.prefix) + key
	return fmt.Sprintf("%s: %s: %s", t.place(path), excerpt(path), fmt.Sprintf(format, arguments...))
}

// Keys lists the table's keys as the file spells them, in the order of their lower-case forms.
func (t *Table) Keys() []string {
	keys := slices.Sorted(maps.Keys(t.values))
	for i, key := range keys {
		keys[i] = t.spelling[key]
	}
	return keys
}

// Value returns a *Table, a []any or a TOML scalar; nil where the key is absent.
func (t *Table) Value(key string) any { return t.values[strings.ToLower(key)] }

// Has reports whether the table has key.
func (t *Table) Has(key string) bool { return t.Value(key) != nil }

// Split moves the given lower-case keys into a table of their own.
func (t *Table) Split(keys ...string) *Table {
	moved := &Table{source: t.source, prefix: t.prefix, values: map[string]any{}, spelling: t.spelling, origins: t.origins}
	for _, key := range keys {
		if t.Has(key) {
			moved.values[key] = t.values[key]
			delete(t.values, key)
		}
	}
	return moved
}

// Require records a fault for a key that is absent.
func (t *Table) Require(keys ...string) {
	for _, key := range keys {
		if !t.Has(key) {
			t.Failf(key, "required, but missing")
		}
	}
}

// typed returns key's value, or otherwise where it is absent or not a T.
func typed[T any](t *Table, key, expected string, otherwise T) T {
	value, ok := t.Value(key).(T)
	if ok {
		return value
	}
	if t.Has(key) {
		t.Failf(key, "expected %s, found %s", expected, describe(t.Value(key)))
	}
	return otherwise
}

// Table returns the table at key; an empty one where there is none.
func (t *Table) Table(key string) *Table {
	return typed(t, key, "a table", &Table{source: t.source, prefix: t.prefix + key + "."})
}

// Text returns the string at key; "" where there is none.
func (t *Table) Text(key string) string { return typed(t, key, "text in quotes", "") }

// Bool returns the Boolean at key, which may be in quotes or be 0 or 1; false where there is none.
func (t *Table) Bool(key string) bool {
	switch value := t.Value(key).(type) {
	case int64:
		if value == 0 || value == 1 {
			return value == 1
		}
	case string:
		if word := strings.ToLower(value); word == "true" || word == "false" {
			return word == "true"
		}
	}
	return typed(t, key, "true or false", false)
}

// Choice returns which of choices key holds; the first where it is absent.
func (t *Table) Choice(key string, choices ...string) string {
	text, _ := t.Value(key).(string)
	word := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "ilisable", "ilizable")
	if slices.Contains(choices, word) {
		return word
	}
	if t.Has(key) {
		t.Failf(key, `expected one of "%s", found %s`, strings.Join(choices, `", "`), describe(t.Value(key)))
	}
	return choices[0]
}

// Number returns the finite number at key; otherwise where there is none.
func (t *Table) Number(key string, otherwise float64) float64 {
	number, ok := asNumber(t.Value(key))
	if ok && !math.IsNaN(number) && !math.IsInf(number, 0) {
		return number
	}
	if t.Has(key) {
		t.Failf(key, "expected one finite number, found %s", describe(t.Value(key)))
	}
	return otherwise
}

// Whole returns the whole number at key, which may be written as 15.0 or 1e3; otherwise where there is none.
func (t *Table) Whole(key string, otherwise int64) int64 {
	if whole, ok := t.Value(key).(int64); ok {
		return whole
	}
	if number, ok := asNumber(t.Value(key)); ok && number == math.Trunc(number) && math.Abs(number) <= 1<<53 {
		return int64(number)
	}
	return typed(t, key, "a whole number", otherwise)
}

// IsAuto reports whether key is absent or "auto".
func (t *Table) IsAuto(key string) bool {
	text, _ := t.Value(key).(string)
	return !t.Has(key) || strings.EqualFold(text, "auto")
}

// ReplaceBools puts numbers in the place of true, "auto" and false, at key or in the lists there.
func (t *Table) ReplaceBools(key string, yes, no float64) {
	var replace func(value any) any
	replace = func(value any) any {
		switch value := value.(type) {
		case []any:
			for i := range value {
				value[i] = replace(value[i])
			}
		case bool, string:
			switch strings.ToLower(fmt.Sprint(value)) {
			case "true", "auto":
				return yes
			case "false":
				return no
			}
		}
		return value
	}
	if t.Has(key) {
		t.values[strings.ToLower(key)] = replace(t.Value(key))
	}
}

// Count returns the whole number at key, from least to the bound; otherwise where it is absent or "auto".
func (t *Table) Count(key string, least int, bound Bound, otherwise int) int {
	if t.IsAuto(key) {
		return otherwise
	}
	count := t.Whole(key, int64(least))
	switch {
	case count < int64(least):
		t.Failf(key, "expected %d or more, found %d", least, count)
	case count > int64(bound.Most):
		t.Failf(key, "%d is %s", count, bound.Exceeded())
	default:
		return int(count)
	}
	return otherwise
}

// Texts returns the list of strings at key, for which a lone string may stand; nil where there is none.
func (t *Table) Texts(key string) []string {
	if text, ok := t.Value(key).(string); ok {
		return []string{text}
	}
	var texts []string
	for i, entry := range typed[[]any](t, key, "a list of texts in quotes", nil) {
		if column, ok := entry.([]any); ok && len(column) == 1 {
			entry = column[0]
		}
		text, ok := entry.(string)
		if !ok {
			t.Failf(key, "expected text in quotes, found %s at entry %d", describe(entry), i+1)
		}
		texts = append(texts, text)
	}
	return texts
}

func asNumber(value any) (float64, bool) {
	switch value := value.(type) {
	case float64:
		return value, true
	case int64:
		return float64(value), true
	case string:
		return parseNumber(strings.TrimFunc(value, isSpace))
	}
	return 0, false
}

func describe(value any) string {
	switch value := value.(type) {
	case *Table:
		return "a table"
	case []any:
		return fmt.Sprintf("a list of %d", len(value))
	case string:
		return fmt.Sprintf("the text %q", excerpt(value))
	case float64:
		return strings.ToLower(strings.TrimPrefix(fmt.Sprint(value), "+"))
	}
	return fmt.Sprint(value)
}

package document

import (
	"fmt"
	"maps"
	"strings"
)

// pointsPath is the one list of tables that a file may have. Messages number its entries from 1.
const pointsPath = "schedule.points"

func pointPath(number int) string { return fmt.Sprintf("%s[%d]", pointsPath, number) }

// entryKey names an entry of the list at key.
func (t *Table) entryKey(key string, index int) string {
	if strings.EqualFold(t.prefix+key, pointsPath) {
		return fmt.Sprintf("%s[%d]", key, index+1)
	}
	return key
}

// Tables returns the list of tables at key; nil where there is none.
func (t *Table) Tables(key string) (tables []*Table) {
	expected := fmt.Sprintf("a list of tables, each under [[%s%s]]", t.prefix, key)
	for _, entry := range typed[[]any](t, key, expected, nil) {
		table, ok := entry.(*Table)
		if !ok {
			t.Failf(key, "expected %s, found %s in it", expected, describe(entry))
			return nil
		}
		tables = append(tables, table)
	}
	return tables
}

// Overlay returns a copy of t in which the keys of another table replace its own, within the tables that both have
// too. A fault of a key names the place from which it came.
func (t *Table) Overlay(other *Table) *Table {
	both := &Table{source: t.source, prefix: t.prefix, values: map[string]any{}, spelling: map[string]string{}, origins: map[string]string{}}
	maps.Copy(both.spelling, t.spelling)
	for key, value := range t.values {
		both.values[key] = copied(value)
	}
	for key, value := range other.values {
		under, isTable := both.values[key].(*Table)
		if over, ok := value.(*Table); ok && isTable {
			value = under.Overlay(over)
		}
		both.values[key], both.spelling[key], both.origins[key] = value, other.spelling[key], other.prefix
	}
	return both
}

// copied keeps a reader that changes a value from the other copies.
func copied(value any) any {
	switch value := value.(type) {
	case *Table:
		return value.Overlay(new(Table))
	case []any:
		list := make([]any, len(value))
		for i, entry := range value {
			list[i] = copied(entry)
		}
		return list
	}
	return value
}

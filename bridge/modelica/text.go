package modelica

import (
	"fmt"
	"regexp"
	"strings"

	"pwq/bridge/internal/bundle"
)

const (
	unitFactor  = `([GMkhcmun]?(m|g|s|A|K|mol|cd|rad|sr|Hz|N|Pa|J|W|C|V|F|Ohm|S|Wb|T|H|l|bar)|deg|degC|min|h)(-?[1-9])?`
	unitProduct = unitFactor + `(\.` + unitFactor + `)*`
)

var (
	unitSpelling = strings.NewReplacer("^", "", "²", "2", "³", "3", "*", ".", "·", ".", "µ", "u", "μ", "u", "Ω", "Ohm", "°C", "degC", "°", "deg")
	unitSyntax   = regexp.MustCompile(`^(1|` + unitProduct + `)(/(` + unitFactor + `|\(` + unitProduct + `\)))?$`)
)

// unitModifier declares a unit that Modelica tools know. Any other would fail their unit check, so it stands
// in the description alone.
func unitModifier(unit string) string {
	if unit = unitSpelling.Replace(unit); unitSyntax.MatchString(unit) {
		return `(unit = "` + unit + `")`
	}
	return ""
}

// description returns a string literal that tools show as plain text: one that starts with <html> is markup.
func description(text string) string {
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		text = "Signal " + text
	}
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
}

// number returns a Real literal: a tool may hold an Integer in 32 bits.
func number(v float64) string { return bundle.Real(v, 64) }

func vector(v []float64) string {
	return "{" + bundle.Join(v, number, ", ") + "}"
}

func matrix(rows [][]float64) string { return "{" + bundle.Join(rows, vector, ",\n    ") + "}" }

// connectors returns them as one vector. Equations for single entries would make omc infer one unit for a whole array.
func connectors(owner string, signals []signal) string {
	return "{" + bundle.Join(signals, func(s signal) string { return owner + s.Name }, ", ") + "}"
}

// length returns that of the connectors that are arrays, or 0 if none is.
func length(signals []signal) (most int) {
	for _, s := range signals {
		most = max(most, s.Length)
	}
	return most
}

// rows returns the connectors as a matrix with a row for each sample.
func rows(signals []signal) string {
	if length(signals) == 0 {
		return "{" + connectors("", signals) + "}"
	}
	return "transpose({" + bundle.Join(signals, func(s signal) string {
		if s.Length == 0 {
			return fmt.Sprintf("fill(%s, %d)", s.Name, length(signals))
		}
		return s.Name
	}, ", ") + "})"
}

// schedule returns the values at a time.
func schedule(time string, changes []bundle.Change) string {
	text := ""
	for i, next := range changes[1:] {
		text += "if " + time + " < " + number(next.Time) + " then " + vector(changes[i].Values) + "\n      else"
	}
	if text != "" {
		text += " "
	}
	return text + vector(changes[len(changes)-1].Values)
}

package unit

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

const maxLength = 100

var (
	spellings = strings.NewReplacer("**", "^", "·", ".", "⋅", ".", "×", ".", "*", ".", "µ", "u", "μ", "u", "Ω", "Ohm", "Ω", "Ohm",
		"℃", "degC", "° ", "deg", "°", "deg", "º", "deg", "deg C", "degC", "deg F", "degF", "²", "2", "³", "3", "⁻", "-", "¹", "1", "[", "", "]", "")
	symbolPattern = regexp.MustCompile(`^([A-Za-z]+|%|1)`)
	powerPattern  = regexp.MustCompile(`^\^?(?:\(([+-]?\d)\)|([+-]?\d))`)
)

// Parse reads a unit such as N.m, N*m, kg m^2, m.s-2 or J/(kg.K). It refuses J/kg.K, which people read both ways.
func Parse(text string) (Unit, bool) {
	if len(text) > maxLength {
		return Unit{}, false
	}
	text = spellings.Replace(text)
	if u, found := lookUp(text); found {
		return u, true
	}
	u, rest, understood := parseProduct(text)
	return u, understood && rest == ""
}

// parseProduct reads up to the end or a closing bracket.
func parseProduct(text string) (u Unit, rest string, understood bool) {
	u = Unit{Factor: 1}
	for sign := 1; ; {
		factor, rest, understood := parseFactor(strings.TrimSpace(text))
		if !understood {
			return u, "", false
		}
		u, text = u.times(factor, sign), strings.TrimSpace(rest)
		switch {
		case text == "" || text[0] == ')':
			return u, text, true
		case text[0] == '/':
			sign, text = -1, text[1:]
		case sign < 0:
			return u, "", false
		case text[0] == '.' || text[0] == '-':
			text = text[1:]
		}
	}
}

func parseFactor(text string) (u Unit, rest string, understood bool) {
	if inner, bracket := strings.CutPrefix(text, "("); bracket {
		u, rest, understood = parseProduct(inner)
		rest, bracket = strings.CutPrefix(rest, ")")
		understood = understood && bracket
	} else {
		symbol := symbolPattern.FindString(text)
		u, understood = lookUp(symbol)
		rest = text[len(symbol):]
	}
	if match := powerPattern.FindStringSubmatch(rest); match != nil {
		power, _ := strconv.Atoi(match[1] + match[2])
		understood = understood && text[0] != '1'
		u, rest = Unit{Factor: 1}.times(u, power), rest[len(match[0]):]
	}
	return u, rest, understood
}

func lookUp(symbol string) (Unit, bool) {
	if u, found := plain[symbol]; found {
		return u, true
	}
	if u, found := metric[symbol]; found || symbol == "" {
		return u, found
	}
	u, found := metric[symbol[1:]]
	prefix, known := prefixes[symbol[0]]
	u.Factor *= prefix
	return u, found && known
}

var prefixes = map[byte]float64{'p': 1e-12, 'n': 1e-9, 'u': 1e-6, 'm': 1e-3, 'c': 1e-2, 'd': 1e-1, 'h': 1e2, 'k': 1e3, 'M': 1e6, 'G': 1e9}

// metric units take a prefix, and plain ones do not. A lone C or F is left out, since it may be meant as degrees.
var metric, plain = map[string]Unit{}, map[string]Unit{"1": {Factor: 1}}

func init() {
	for i, name := range Bases {
		u := Unit{Factor: 1}
		u.Powers[i] = 1
		metric[name] = u
	}
	for _, d := range []struct {
		table          map[string]Unit
		names, meaning string
		factor, offset float64
	}{
		{metric, "g", "kg", 1e-3, 0},
		{metric, "N", "kg.m/s2", 1, 0},
		{metric, "J Nm", "N.m", 1, 0},
		{metric, "W", "J/s", 1, 0},
		{metric, "Wh", "J", 3600, 0},
		{metric, "Pa", "N/m2", 1, 0},
		{metric, "bar", "Pa", 1e5, 0},
		{metric, "V", "W/A", 1, 0},
		{metric, "Ah", "A.s", 3600, 0},
		{metric, "Ohm ohm", "V/A", 1, 0},
		{metric, "Wb", "V.s", 1, 0},
		{metric, "H", "Wb/A", 1, 0},
		{metric, "Hz", "1/s", 1, 0},
		{metric, "l L", "m3", 1e-3, 0},
		{plain, "sec", "s", 1, 0},
		{plain, "min", "s", 60, 0},
		{plain, "h hr", "s", 3600, 0},
		{plain, "d day", "s", 86400, 0},
		{plain, "radian radians", "rad", 1, 0},
		{plain, "deg degree degrees", "rad", math.Pi / 180, 0},
		{plain, "rev r", "rad", 2 * math.Pi, 0},
		{plain, "rpm RPM", "rev/min", 1, 0},
		{plain, "degK kelvin Kelvin", "K", 1, 0},
		{plain, "degC celsius Celsius", "K", 1, 273.15},
		{plain, "degF", "K", 5.0 / 9, 459.67 * 5 / 9},
		{plain, "% percent", "1", 0.01, 0},
		{plain, "t", "kg", 1000, 0},
		{plain, "in", "m", 0.0254, 0},
		{plain, "ft", "m", 0.3048, 0},
		{plain, "mph", "m/s", 0.44704, 0},
		{plain, "kph", "km/h", 1, 0},
		{plain, "lb lbm", "kg", 0.45359237, 0},
		{plain, "lbf", "lb.m/s2", 9.80665, 0},
		{plain, "psi", "lbf/in2", 1, 0},
		{plain, "atm", "Pa", 101325, 0},
	} {
		u, _ := Parse(d.meaning)
		for name := range strings.FieldsSeq(d.names) {
			d.table[name] = Unit{u.Powers, u.Factor * d.factor, d.offset}
		}
	}
}

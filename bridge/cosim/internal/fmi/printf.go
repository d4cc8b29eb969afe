package fmi

import (
	"fmt"
	"math"
	"regexp"
	"runtime"
	"strconv"
	"strings"
)

// arguments are those of a variadic C call. Floats and words each fill registers of their own, where the system has
// such, and then share the stack in their order.
type arguments struct {
	floats, words, stack []uintptr
}

func (a *arguments) next(registers *[]uintptr) (word uintptr, found bool) {
	if len(*registers) == 0 {
		registers = &a.stack
	}
	if found = len(*registers) > 0; found {
		word, *registers = (*registers)[0], (*registers)[1:]
	}
	return word, found
}

func (a *arguments) word() (uintptr, bool) { return a.next(&a.words) }

func (a *arguments) float() (float64, bool) {
	bits, found := a.next(&a.floats)
	return math.Float64frombits(uint64(bits)), found
}

// conversion matches flags, width, precision, length and letter. The flag "space" is left out, so that a
// message such as "50% done", which a plant should have escaped, stays whole.
var conversion = regexp.MustCompile(`%([-+#0]*)(\*|\d{0,3})(\.\*|\.\d{0,3})?(hh|h|ll|l|z|j|t|I64)?([diuxXocspfFeEgG%])`)

// expand does what C's printf would, as far as the arguments reach. Anything else stays as it is written.
func expand(format string, rest *arguments, readString func(uintptr) string) string {
	return conversion.ReplaceAllStringFunc(format, func(whole string) string {
		parts := conversion.FindStringSubmatch(whole)
		flags, length, letter := parts[1], parts[4], parts[5]
		if letter == "%" {
			return "%"
		}
		width, precision := fillStar(parts[2], rest), fillStar(parts[3], rest)
		if strings.HasPrefix(precision, ".-") {
			precision = ""
		}
		var value any
		var found bool
		if strings.Contains("fFeEgG", letter) {
			if value, found = rest.float(); precision == "" {
				precision = ".6"
			}
		} else {
			var word uintptr
			if word, found = rest.word(); found {
				letter, value = convertWord(word, length, letter, readString)
			}
		}
		if !found {
			return whole
		}
		return fmt.Sprintf("%"+flags+width+precision+letter, value)
	})
}

// fillStar replaces the * in a width or a precision by the next argument.
func fillStar(field string, rest *arguments) string {
	start, found := strings.CutSuffix(field, "*")
	if !found {
		return field
	}
	word, _ := rest.word()
	return start + strconv.Itoa(max(-999, min(int(int32(word)), 999)))
}

// convertWord returns Go's verb and value for a C conversion that takes a word.
func convertWord(word uintptr, length, letter string, readString func(uintptr) string) (string, any) {
	narrow := length == "" || length[0] == 'h' || length == "l" && runtime.GOOS == "windows"
	switch {
	case letter == "s":
		return "s", readString(word)
	case letter == "c":
		return "c", rune(byte(word))
	case letter == "p":
		return "s", fmt.Sprintf("%#x", word)
	case (letter == "d" || letter == "i") && narrow:
		return "d", int32(word)
	case letter == "d" || letter == "i":
		return "d", int64(word)
	case narrow:
		word = uintptr(uint32(word))
	}
	return strings.Replace(letter, "u", "d", 1), word
}

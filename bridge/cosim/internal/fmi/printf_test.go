package fmi

import (
	"math"
	"regexp"
	"strings"
	"testing"
)

func named(address uintptr) string { return map[uintptr]string{1: "one", 2: "%s"}[address] }

func bits(numbers ...float64) (words []uintptr) {
	for _, number := range numbers {
		words = append(words, uintptr(math.Float64bits(number)))
	}
	return words
}

func TestExpandFollowsC(t *testing.T) {
	const garbageAndMinusOne = 0xabcd_ffff_ffff
	for _, c := range []struct {
		format string
		rest   arguments
		want   string
	}{
		{"%s|%-5s|%.2s|%s", arguments{words: []uintptr{1, 1, 1, 2}}, "one|one  |on|%s"},
		{"%d %u %lld %04x %c", arguments{words: []uintptr{garbageAndMinusOne, garbageAndMinusOne, 1 << 40, 255, 'a'}}, "-1 4294967295 1099511627776 00ff a"},
		{"%g %d %.3e %f", arguments{floats: bits(1.0/3, 1500, 2), words: []uintptr{7}}, "0.333333 7 1.500e+03 2.000000"},
		{"%d %.16g", arguments{stack: append([]uintptr{7}, bits(0.1)...)}, "7 0.1"},
		{"%g %g %d", arguments{bits(1), []uintptr{7}, bits(2)}, "1 2 7"},
		{"%*.*f", arguments{floats: bits(1), words: []uintptr{6, 2}}, "  1.00"},
		{"100%% 50% done %n %d", arguments{}, "100% 50% done %n %d"},
	} {
		if got := expand(c.format, &c.rest, named); got != c.want {
			t.Errorf("%q gave %q, want %q", c.format, got, c.want)
		}
	}
}

var goFault = regexp.MustCompile(`%!.?\(`)

// FuzzExpand checks that no format of C's becomes a faulty one of Go's, or a huge text.
func FuzzExpand(f *testing.F) {
	for _, format := range []string{"%*.*d", "%#0+-999.999llX", "%.*s %p %hhi", "%.F", "%"} {
		f.Add(format, uint64(math.MaxUint64), 1e308)
	}
	f.Fuzz(func(t *testing.T, format string, word uint64, number float64) {
		rest := arguments{bits(number), []uintptr{uintptr(word)}, []uintptr{uintptr(word), 1}}
		got := expand(format, &rest, named)
		if len(got) > len(format)+8000 || goFault.MatchString(got) && !strings.Contains(format, "!") {
			t.Errorf("%q gave %q", format, got)
		}
	})
}

package main

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// positional requires exactly the named arguments, and says which is missing or too many.
func positional(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, arguments []string) error {
		if len(arguments) < len(names) {
			return usageErrorf("the argument %s is missing", names[len(arguments)])
		}
		if len(arguments) > len(names) {
			return usageErrorf("unexpected argument %q; a path or a vector with spaces needs quotes", arguments[len(names)])
		}
		return nil
	}
}

var (
	vectorMarks = strings.NewReplacer("[", " ", "]", " ", "(", " ", ")", " ", "{", " ", "}", " ", "'", " ", `"`, " ", "\u2212", "-", "\u00a0", " ")
	decimal     = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
)

// parseNumbers reads the finite numbers in a flag's value: 1,2 or "1 2" or "[1; 2]" and the like.
func parseNumbers(flag, text string) ([]float64, error) {
	bare := strings.TrimRight(strings.TrimSpace(vectorMarks.Replace(text)), ",;")
	words := strings.Fields(bare)
	switch {
	case strings.Contains(bare, ";"):
		words = strings.Split(bare, ";")
	case strings.Contains(bare, ","):
		words = strings.Split(bare, ",")
	}
	numbers := make([]float64, len(words))
	for i, word := range words {
		word = strings.TrimSpace(word)
		number, err := strconv.ParseFloat(word, 64)
		if err != nil || !decimal.MatchString(word) || math.IsInf(number, 0) {
			return nil, usageErrorf("--%s: entry %d, %q, is not a finite number; write a vector as -1,0.5 or \"[-1 0.5]\"", flag, i+1, word)
		}
		numbers[i] = number
	}
	return numbers, nil
}

// parseVector reads a flag's value that must hold one number for each of names.
func parseVector(flag, text string, names []string) ([]float64, error) {
	numbers, err := parseNumbers(flag, text)
	if err == nil && len(numbers) != len(names) {
		return nil, usageErrorf("--%s: expected %s (%s), found %d", flag, counted(len(names), "number"), strings.Join(names, ", "), len(numbers))
	}
	return numbers, err
}

// optionalVector is parseVector for a flag that may be left out, and gives nil then.
func optionalVector(cmd *cobra.Command, flag string, names []string) ([]float64, error) {
	if !cmd.Flags().Changed(flag) {
		return nil, nil
	}
	return parseVector(flag, cmd.Flag(flag).Value.String(), names)
}

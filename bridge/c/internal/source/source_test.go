package source

import (
	"strings"
	"testing"
)

func join(text string) (string, error) {
	j := Joiner{Macros: map[string]int{"CTL_INPUTS": 2}, Read: func(string) (string, error) { return text, nil }}
	return j.Join("file.c")
}

func TestJoinDecidesAConditionOnTheControllersSizes(t *testing.T) {
	joined, err := join("#define CTL_MANY (CTL_INPUTS > 1)\n#if CTL_MANY\nmany\n#else\none\n#endif\n")
	if want := "#define CTL_MANY (CTL_INPUTS > 1)\nmany\n"; err != nil || joined != want {
		t.Errorf("joined %q, %v; want %q", joined, err, want)
	}
}

func TestJoinLeavesAMacroThatTheCompilerChoosesToTheCompiler(t *testing.T) {
	text := "#if defined(__SSE2__)\n#define CTL_WIDE 1\n#else\n#define CTL_WIDE 0\n#endif\n#if CTL_WIDE\nwide\n#else\nnarrow\n#endif\n"
	if joined, err := join(text); err != nil || joined != text {
		t.Errorf("joined %q, %v; want it unchanged", joined, err)
	}
}

func TestJoinRefusesAConditionOnAnUnknownSize(t *testing.T) {
	if _, err := join("#if CTL_IMPUTS > 1\n#endif\n"); err == nil || !strings.Contains(err.Error(), "CTL_IMPUTS") {
		t.Errorf("the error is %v; want one that names the macro", err)
	}
}

package bundle

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pwq/bridge/internal/prefix"
)

func TestClaimKeepsWhatItCan(t *testing.T) {
	names := Reserve("end")
	for _, c := range [][2]string{
		{"speed", "speed"}, {"speed", "speed_1"}, {"end", "end_1"}, {"höhe <3>", "hohe_3"},
		{"2nd", "x_2nd"}, {"θ", "x"}, {"ω", "x_1"}, {"_a b_", "a_b"},
	} {
		if got := names.Claim(c[0], "x"); got != c[1] {
			t.Errorf("Claim(%q) = %q, want %q", c[0], got, c[1])
		}
	}
}

func TestClaimAlwaysGivesNewIdentifiers(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	identifier := regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,54}$`)
	rapid.Check(t, func(t *rapid.T) {
		names, seen := Names{}, map[string]bool{}
		for _, text := range rapid.SliceOf(rapid.String()).Draw(t, "texts") {
			name := names.Claim(strings.Repeat(text, 9), "x")
			if !identifier.MatchString(name) || seen[name] {
				t.Fatalf("%q gave %q", text, name)
			}
			seen[name] = true
		}
	})
}

func TestNothingIsWrittenAfterAnError(t *testing.T) {
	for want, fill := range map[string]func(*Bundle){
		"lost":             func(b *Bundle) { b.Add("b", nil, errors.New("lost")) },
		"pwq.h is missing": func(b *Bundle) { b.AddHeader(".", prefix.Dir(t.TempDir())) },
		"libpwq.so is missing": func(b *Bundle) {
			b.AddLibraries(map[prefix.Platform]string{prefix.Host: "lib"}, prefix.Dir(t.TempDir()))
		},
	} {
		var b Bundle
		fill(&b)
		b.Add("a", []byte("a"), nil)
		folder := filepath.Join(t.TempDir(), "out")
		if err := b.Write(Folder{Path: folder}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := os.Stat(folder); err == nil {
			t.Errorf("%s: the folder was made", want)
		}
	}
}

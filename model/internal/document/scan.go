package document

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// scanner rewrites a file as strict TOML, line for line and without comments, and holds it to the
// limits. It follows only as much of the grammar as that takes; the TOML library judges the rest.
type scanner struct {
	*source
	rest string // the text not yet read
	out  []byte
	line int

	table   []string  // the last [header]
	key     []string  // the key being read, with its tables
	path    string    // the key whose value is being read
	open    []bracket // the lists and inline tables around this point
	header  bool      // inside a [header]
	inValue bool      // after the = of a key

	keys, values int
	points       int // of the schedule, so far
}

type bracket struct {
	list    bool
	entries int
	bound   Bound
	key     []string // of an inline table
}

func (s *scanner) errorf(format string, arguments ...any) error {
	where := fmt.Sprintf("%s:%d", s.name, s.line)
	if s.inValue {
		where += ": " + excerpt(s.path)
	}
	return fmt.Errorf("%s: %s", where, fmt.Sprintf(format, arguments...))
}

func (s *scanner) run() error {
	for s.rest != "" {
		if err := s.token(); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) token() error {
	switch c := s.rest[0]; c {
	case ' ', '\t':
		s.out, s.rest = append(s.out, ' '), strings.TrimLeft(s.rest, " \t")
		return nil
	case '#':
		end := strings.IndexByte(s.rest, '\n')
		if end < 0 {
			end = len(s.rest)
		}
		s.rest = s.rest[end:]
		return nil
	case '"', '\'':
		return s.quoted()
	case '\n', '=', ',', ';', '[', ']', '{', '}':
		s.out, s.rest = append(s.out, c), s.rest[1:]
		return s.punctuation(c)
	}
	first, size := utf8.DecodeRuneInString(s.rest)
	switch {
	case isSpace(first) || s.rest[0] == 0xa0:
		s.out, s.rest = append(s.out, ' '), s.rest[size:]
		return nil
	case strings.HasPrefix(s.rest, "```"):
		return s.errorf("``` is a Markdown fence, not TOML; remove this line and its partner")
	case strings.ContainsRune("“”„‘’", first):
		return s.errorf("%c is a typographic quotation mark; use the plain one, \"", first)
	}
	return s.word()
}

// isSpace includes the no-break and zero-width spaces that come with text from a web page.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b'
}

func (s *scanner) punctuation(c byte) error {
	switch c {
	case '\n':
		return s.newLine()
	case '=':
		if !s.inValue {
			s.inValue, s.path = true, s.noteKey()
		}
	case ',':
		return s.comma()
	case ';':
		return s.errorf(`TOML has no semicolons; put a MATLAB matrix in quotes, as in "[1 1; 0 1]"`)
	case '[', '{':
		if c == '[' && !s.inValue {
			s.header, s.key = true, nil
			return s.countKey()
		}
		return s.push(c == '[')
	case ']', '}':
		return s.pop()
	}
	return nil
}

func (s *scanner) newLine() error {
	// Or a matrix on the next line would be taken for a header.
	if s.inValue && len(s.open) == 0 && bytes.HasSuffix(bytes.TrimRight(s.out, " \n"), []byte("=")) {
		return s.errorf("the value is missing; it must start on the line of its key")
	}
	if s.line++; s.line > maxLines {
		return s.tooManyLines()
	}
	if len(s.open) == 0 {
		s.inValue, s.header = false, false
		s.key = s.table[:len(s.table):len(s.table)]
	}
	return nil
}

func (s *scanner) comma() error {
	if len(s.open) == 0 {
		return s.errorf("unexpected comma; a list needs brackets, as in [1, 2], and a decimal number a point, as in 0.5")
	}
	if inner := s.open[len(s.open)-1]; !inner.list {
		s.inValue, s.key = false, inner.key
	}
	return nil
}

func (s *scanner) push(list bool) error {
	if err := s.countValue(); err != nil {
		return err
	}
	if len(s.open) == maxDepth {
		return s.tooDeep()
	}
	next := bracket{list: list, key: s.key[:len(s.key):len(s.key)]}
	outer, inner := bounds(strings.ToLower(s.path))
	if next.bound = outer; len(s.open) > 0 && s.open[len(s.open)-1].list {
		next.bound = inner
	}
	s.open = append(s.open, next)
	s.inValue = list
	if !list {
		return s.openTable()
	}
	return nil
}

// openTable follows the start of a table. Each point of a schedule may have as many keys as a file.
func (s *scanner) openTable() error {
	if strings.EqualFold(strings.Join(s.key, "."), pointsPath) {
		if s.points++; s.points > MaxPoints {
			return s.errorf("%s", Bound{MaxPoints, "points in a schedule"}.Exceeded())
		}
		s.keys = 0
	}
	s.noteKey()
	return s.countKey()
}

func (s *scanner) pop() error {
	switch {
	case s.header:
		s.header, s.table = false, s.key
		return s.openTable()
	case len(s.open) > 0:
		s.key = s.open[len(s.open)-1].key
		s.open = s.open[:len(s.open)-1]
		s.inValue = true
	}
	return nil
}

func (s *scanner) tooManyLines() error {
	return s.errorf("%s", Bound{maxLines, "lines"}.Exceeded())
}

func (s *scanner) tooDeep() error {
	return s.errorf("nested too deeply: the limit is %d levels of nesting", maxDepth)
}

// noteKey records the line of the key just read, and returns its path.
func (s *scanner) noteKey() string {
	path := strings.Join(s.key, ".")
	lower := strings.ToLower(path)
	if rest, found := strings.CutPrefix(lower+".", pointsPath+"."); found {
		s.lines[strings.TrimSuffix(pointPath(s.points)+"."+rest, ".")] = s.line
	}
	s.lines[lower] = s.line
	return path
}

func (s *scanner) countKey() error {
	if s.keys++; s.keys > maxKeys {
		return s.errorf("%s", Bound{maxKeys, "keys"}.Exceeded())
	}
	return nil
}

func (s *scanner) addKeyPart(part string) error {
	if len(part) > maxWord {
		return s.errorf("%s", Bound{maxWord, "characters in a key"}.Exceeded())
	}
	if s.key = append(s.key, part); len(s.key) > maxDepth {
		return s.tooDeep()
	}
	return s.countKey()
}

func (s *scanner) countValue() error {
	if s.values++; s.values > maxValues {
		return s.errorf("%s", Bound{maxValues, "values in a file"}.Exceeded())
	}
	if len(s.open) > 0 && s.open[len(s.open)-1].list {
		list := &s.open[len(s.open)-1]
		if list.entries++; list.entries > list.bound.Most {
			return s.errorf("%s", list.bound.Exceeded())
		}
	}
	return nil
}

func endsWord(r rune) bool {
	switch r {
	case '#', '"', '\'', '=', ',', ';', '[', ']', '{', '}':
		return true
	}
	return (r <= ' ' || r >= utf8.RuneSelf) && isSpace(r)
}

// word reads a bare key or value.
func (s *scanner) word() error {
	window := s.rest[:min(len(s.rest), maxWord+1)]
	end := strings.IndexFunc(window, endsWord)
	if end < 0 {
		end = len(window)
	}
	if end > maxWord {
		return s.errorf("%s", Bound{maxWord, "characters in a key or a number"}.Exceeded())
	}
	word := s.rest[:end]
	s.rest = s.rest[end:]
	if s.inValue {
		return s.bareValue(word)
	}
	s.out = append(s.out, word...)
	for part := range strings.SplitSeq(strings.Trim(word, "."), ".") {
		if part == "" {
			if err := s.countKey(); err != nil {
				return err
			}
		} else if err := s.addKeyPart(part); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) bareValue(word string) error {
	var isNumber bool
	if s.out, isNumber = appendNumber(s.out, word); !isNumber {
		switch lower := strings.ToLower(word); {
		case lower == "true" || lower == "false":
			s.out = append(s.out, lower...)
		case isOtherTOMLValue(word):
			s.out = append(s.out, word...)
		default:
			return s.errorf("%q is not a number; text needs quotes, and expressions are not evaluated", excerpt(word))
		}
	}
	return s.countValue()
}

// isOtherTOMLValue reports whether word may be a date, or a number such as 1_000 or 0xff.
func isOtherTOMLValue(word string) bool {
	digits, _ := cutDigits(strings.TrimLeft(word, "+-"))
	return digits != "" && strings.Trim(word, "0123456789abcdefABCDEFxo_.:TtZz+-") == ""
}

// quoted reads a string of any of TOML's four kinds.
func (s *scanner) quoted() error {
	length, closed := stringLength(s.rest[:min(len(s.rest), maxString)])
	switch {
	case !closed && length == maxString:
		outer, _ := bounds(strings.ToLower(s.path))
		return s.errorf("too large: the limit is %d MB of text in quotes, and %s %s", maxString>>20, grouped(outer.Most), outer.Noun)
	case !closed:
		return s.errorf(`a closing quotation mark is missing; text over several lines needs """ at both ends`)
	}
	text := s.rest[:length]
	s.rest = s.rest[length:]
	if !utf8.ValidString(text) {
		// This decoder replaces what it cannot map, so it has no errors.
		text, _ = charmap.Windows1252.NewDecoder().String(text)
		if len(s.warnings) == 0 {
			s.warnings = append(s.warnings, fmt.Sprintf("%s:%d: the file is not UTF-8; its text is read as Windows-1252, as in %s", s.name, s.line, excerpt(text)))
		}
	}
	s.out = append(s.out, text...)
	if s.line += strings.Count(text, "\n"); s.line > maxLines {
		return s.tooManyLines()
	}
	if s.inValue {
		return s.countValue()
	}
	return s.addKeyPart(strings.Trim(text, `"'`))
}

// stringLength measures the string at the start of text, with its quotation marks.
func stringLength(text string) (length int, closed bool) {
	quote := text[0]
	marks := 1
	if len(text) >= 3 && text[1] == quote && text[2] == quote {
		marks = 3
	}
	run := 0
	for i := marks; i < len(text); i++ {
		switch c := text[i]; {
		case c == quote:
			// A long string ends with the last three marks of a run.
			if run++; run >= marks && (marks == 1 || i+1 == len(text) || text[i+1] != quote) {
				return i + 1, true
			}
			continue
		case c == '\n' && marks == 1:
			return i, false
		case c == '\\' && quote == '"':
			i++
		}
		run = 0
	}
	return len(text), false
}

// excerpt shortens a user's text for a message, and keeps control characters off the terminal.
func excerpt(text string) string {
	const most = 100
	if len(text) > most {
		text = text[:most] + "..."
	}
	return printable(text)
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return utf8.RuneError
		}
		return r
	}, text)
}

package description

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The limits on the XML.
const (
	maxBytes      = 64 << 20
	maxTokenBytes = 4 << 20 // of one tag or text, which is held in memory
	maxDepth      = 64
	maxAttributes = 1000
)

// tag is a start tag.
type tag xml.StartElement

func (t tag) get(name string) string {
	for _, attribute := range t.Attr {
		if attribute.Name.Local == name {
			return attribute.Value
		}
	}
	return ""
}

func (t tag) flag(name string) bool {
	word := strings.TrimSpace(t.get(name))
	return word == "true" || word == "1"
}

// number returns an attribute's value, or otherwise if it is missing or no number.
func (t tag) number(name string, otherwise float64) float64 {
	text := strings.TrimSpace(t.get(name))
	if text == "" {
		return otherwise
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) {
		return otherwise
	}
	return number
}

// size returns the magnitude of a finite attribute, or else 0.
func (t tag) size(name string) float64 {
	if size := math.Abs(t.number(name, 0)); !math.IsInf(size, 0) {
		return size
	}
	return 0
}

// walk calls visit for each element, with the names of its ancestors from the root down.
func walk(text io.Reader, visit func(ancestors []string, t tag) error) error {
	source := &meter{Reader: transform.NewReader(text, unicode.BOMOverride(transform.Nop))}
	decoder := xml.NewDecoder(bufio.NewReader(source))
	decoder.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		// A byte-order mark has dealt with UTF-16. Only the first declaration may add a reader.
		decoder.CharsetReader = nil
		if strings.HasPrefix(strings.ToLower(label), "utf") {
			return input, nil
		}
		encoding, err := htmlindex.Get(label)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(input), nil
	}

	var ancestors []string
	for {
		source.tokenStart = source.total
		token, err := decoder.Token()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if len(ancestors) == maxDepth {
				return fmt.Errorf("its elements are nested too deeply: the limit is %d levels", maxDepth)
			}
			if len(token.Attr) > maxAttributes {
				return fmt.Errorf("one of its tags has too many attributes: the limit is %d", maxAttributes)
			}
			if err := visit(ancestors, tag(token)); err != nil {
				line, _ := decoder.InputPos()
				return fmt.Errorf("line %d: %w", line, err)
			}
			ancestors = append(ancestors, token.Name.Local)
		case xml.EndElement:
			ancestors = ancestors[:len(ancestors)-1]
		}
	}
}

// meter fails when the text, or the token being read, passes its limit.
type meter struct {
	io.Reader
	total, tokenStart int
}

func (m *meter) Read(into []byte) (int, error) {
	count, err := m.Reader.Read(into)
	switch m.total += count; {
	case m.total > maxBytes:
		return 0, fmt.Errorf("it is too large: the limit is %d MB", maxBytes>>20)
	case m.total-m.tokenStart > maxTokenBytes:
		return 0, fmt.Errorf("one of its tags or texts is too large: the limit is %d MB", maxTokenBytes>>20)
	}
	return count, err
}

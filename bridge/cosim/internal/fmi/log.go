package fmi

import (
	"fmt"
	"io"
	"math"
	"reflect"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"
	"unsafe"

	"github.com/ebitengine/purego"
)

const (
	maxShown        = 50 // warnings, and errors
	maxMessageBytes = 1 << 14
)

// messages is the process's one logger. Callbacks are never freed, and few can be made.
var messages messageLog

type messageLog struct {
	sync.Mutex
	out              io.Writer
	verbose          bool
	warnings, errors int
	unwanted         atomic.Int64 // messages that were not shown
}

func (l *messageLog) configure(out io.Writer, verbose bool) {
	l.Lock()
	defer l.Unlock()
	l.out, l.verbose = out, verbose
}

// write shows a message at once, since the plant's next act may be to crash.
func (l *messageLog) write(status int32, message func() string) {
	l.Lock()
	defer l.Unlock()
	// Errors are counted apart, so that a flood of warnings does not hide the reason for a failure.
	count, kind := &l.warnings, "warnings"
	if status > statusDiscard {
		count, kind = &l.errors, "errors"
	}
	if status != statusOK {
		*count++
	}
	switch {
	case l.verbose || status != statusOK && *count <= maxShown:
		fmt.Fprintf(l.out, "plant: %s: %s\n", statusName(status), printable(message()))
	case status != statusOK && *count == maxShown+1:
		fmt.Fprintf(l.out, "plant: further %s are shown only with --verbose\n", kind)
	default:
		l.unwanted.Add(1)
	}
}

// maxUnwanted is how many messages a plant may log for nothing.
const maxUnwanted = 200

var troubleCategory = regexp.MustCompile(`(?i)warn|discard|error|fatal`)

// Hush keeps a talkative plant from slowing the run. Logging starts fully on, since many plants otherwise do not
// say why they fail. After maxUnwanted messages it is cut down to the categories of trouble.
func (p *Instance) Hush() {
	if p.hushed || messages.unwanted.Load() < maxUnwanted {
		return
	}
	p.hushed = true
	address, err := p.find("SetDebugLogging")
	if err != nil {
		return
	}
	purego.SyscallN(address, p.instance, 0, 0, 0)
	var pinner runtime.Pinner
	defer pinner.Unpin()
	var categories []*byte
	for _, name := range p.config.LogCategories {
		if troubleCategory.MatchString(name) {
			categories = append(categories, pinned(&pinner, name))
		}
	}
	if len(categories) > 0 {
		purego.SyscallN(address, p.instance, 1, uintptr(len(categories)), uintptr(unsafe.Pointer(&categories[0])))
	}
}

// pinned returns a C string that stays in its place until the pinner lets it go.
func pinned(pinner *runtime.Pinner, text string) *byte {
	characters := &append([]byte(text), 0)[0]
	pinner.Pin(characters)
	return characters
}

// printable keeps a message from steering the terminal.
func printable(message string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return ' '
		}
		return r
	}, strings.TrimSpace(message))
}

var logger3 = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(_, status, _, message uintptr) uintptr {
		messages.write(int32(status), func() string { return readString(message) })
		return 0
	})
})

// logger2 is variadic, so it declares every register that may hold an argument and a stretch of the stack. The spare
// ones hold garbage, which no format asks for.
var logger2 = sync.OnceValue(func() uintptr {
	const fixed, stackWords = 5, 40
	words, floats := 1, 8          // registers that the fixed parameters leave
	if runtime.GOOS == "windows" { // floats go among the words
		words, floats = 0, 0
	} else if runtime.GOARCH == "arm64" {
		words = 3
	}
	word, end := []reflect.Type{reflect.TypeFor[uintptr]()}, fixed+words+stackWords
	parameters := slices.Concat(slices.Repeat(word, end), slices.Repeat([]reflect.Type{reflect.TypeFor[float64]()}, floats))
	return purego.NewCallback(reflect.MakeFunc(reflect.FuncOf(parameters, word, false), func(values []reflect.Value) []reflect.Value {
		all := make([]uintptr, len(values))
		for i, value := range values {
			if i < end {
				all[i] = uintptr(value.Uint())
			} else {
				all[i] = uintptr(math.Float64bits(value.Float()))
			}
		}
		status, format, rest := all[2], all[4], arguments{all[end:], all[fixed : fixed+words], all[fixed+words : end]}
		if runtime.GOOS == "darwin" && runtime.GOARCH == "arm64" { // there all variadic arguments are on the stack
			rest = arguments{stack: rest.stack}
		}
		messages.write(int32(status), func() string { return expand(readString(format), &rest, readString) })
		return []reflect.Value{reflect.ValueOf(uintptr(0))}
	}).Interface())
})

// readString copies a C string. The address may be garbage: plants pass text with a stray %s as a format.
func readString(address uintptr) (text string) {
	if address == 0 {
		return "(null)"
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			text = "(unreadable)"
		}
	}()
	var characters []byte
	for ; len(characters) < maxMessageBytes; address++ {
		character := **(**byte)(unsafe.Pointer(&address))
		if character == 0 {
			break
		}
		characters = append(characters, character)
	}
	return string(characters)
}

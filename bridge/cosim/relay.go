package cosim

import (
	"bufio"
	"fmt"
	"io"
	"regexp"
)

// dumpStart is the first line that Go prints when the plant's code crashes under it.
var dumpStart = regexp.MustCompile(`(SIG(SEGV|ABRT|BUS|FPE|ILL|TRAP|SYS): [a-z -]+|Exception 0x[0-9a-f]{8})( 0x[0-9a-f]+)*\s*$`)

// relay copies a worker's output until it ends. It leaves out Go's dump of the worker's own goroutines after a
// crash, which says nothing about the plant, and returns the crash's cause.
func relay(log io.Writer, output io.Reader) (cause string) {
	lines := bufio.NewReader(output)
	for {
		line, err := lines.ReadSlice('\n')
		if match := dumpStart.FindSubmatch(line); match != nil && cause == "" {
			cause = string(match[1])
		}
		if cause == "" {
			log.Write(line)
		}
		if err != nil && err != bufio.ErrBufferFull {
			return cause
		}
	}
}

// maxPrinted is how many lines of a plant's standard output are shown.
const maxPrinted = 50

// notice is a line in which OpenModelica's runtime reports no trouble. Each new instance lists its solver's settings so.
var notice = regexp.MustCompile(`^LOG_\w+ *\| info `)

// sift copies the first lines that a plant prints, apart from notices.
func sift(log io.Writer, printed io.Reader) {
	lines := bufio.NewReader(printed)
	for count := 0; ; {
		line, err := lines.ReadSlice('\n')
		if len(line) > 0 && !notice.Match(line) {
			if count++; count <= maxPrinted {
				log.Write(line)
			} else if count == maxPrinted+1 {
				fmt.Fprintln(log, "plant: what else it prints is shown only with --verbose")
			}
		}
		if err != nil && err != bufio.ErrBufferFull {
			return
		}
	}
}

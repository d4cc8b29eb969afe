package ctlfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"pwq/model/internal/document"
	"pwq/model/problem"
)

// A release may add keys to [derived] and [certificate] that an older one can safely pass over; any other
// change of layout needs a new number.
const (
	regulatorFormat = 1 // written wherever it will do, so that every release reads the file
	trackingFormat  = 2 // for a problem with Tracking
	format          = 3 // the newest, for a schedule, a preview or moving limits
)

// Read reads a controller file. It refuses one that is cut short, has a newer format, or was changed
// since it was certified.
func Read(path string) (*File, error) {
	data, err := document.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse is Read for a file in memory; name stands for it in messages.
func Parse(name string, data []byte) (*File, error) {
	top, err := open(name, data)
	if err != nil {
		return nil, err
	}
	if stored, _ := top.Table("certificate").Value("digest").(string); stored != digest(top) {
		return nil, fmt.Errorf("%s: the digest does not fit: the file was changed after it was certified; run `pwq certify` on it to certify it as it now stands", name)
	}
	return decode(top)
}

// ReadUncertified reads and checks only the problem and the network of a controller file, or that of each point of a
// schedule, for certifying it again. It passes over the digest, [derived] and [certificate], but not over a file that is cut short.
func ReadUncertified(path string) (p *problem.Problem, networks []problem.Network, warnings []string, err error) {
	data, err := document.ReadFile(path)
	if err != nil {
		return nil, nil, nil, err
	}
	top, err := open(path, data)
	if err != nil {
		return nil, nil, nil, err
	}
	read := func(_ *problem.Schedule, table *document.Table) (*problem.Problem, error) {
		p, network, err := decodeSources(table)
		networks = append(networks, network)
		return p, err
	}
	if top.Has("schedule") {
		p, err = problem.ScheduleFromDocument(top, read)
	} else {
		p, err = read(nil, top)
	}
	return p, networks, top.Warnings(), err
}

// ReadProblem reads the problem from a file of either kind: a problem file or a controller file.
func ReadProblem(path string) (p *problem.Problem, warnings []string, err error) {
	file, warnings, err := ReadEither(path)
	if err != nil {
		return nil, nil, err
	}
	return file.Problem, warnings, nil
}

// ReadEither reads a controller file, or a problem file as a File that has only its Problem.
func ReadEither(path string) (file *File, warnings []string, err error) {
	data, err := document.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	if !IsController(data) {
		file = new(File)
		file.Problem, warnings, err = problem.Parse(path, data)
		return file, warnings, err
	}
	file, err = Parse(path, data)
	return file, nil, err
}

// IsController reports whether a file starts as a controller file of any format does. It need not be whole.
func IsController(data []byte) bool {
	text, _ := document.Decode("", data)
	return statedFormat(text) != ""
}

var (
	formatLine = regexp.MustCompile(`(?i)^"?format"?\s*=\s*(\d+)`)
	digestLine = regexp.MustCompile(`(?i)digest"?\s*=\s*("[^"\n]*"|'[^'\n]*')`)
)

// statedFormat returns the digits of the format where that is the first key, without parsing the rest.
func statedFormat(text string) string {
	for line := range strings.Lines(text[:min(len(text), 1<<16)]) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			if match := formatLine.FindStringSubmatch(line); match != nil {
				return match[1]
			}
			break
		}
	}
	return ""
}

// open parses a file that is whole and of a known format. The digest is the last thing written, so a file
// that has it is whole.
func open(name string, data []byte) (*document.Table, error) {
	text, err := document.Decode(name, data)
	if err != nil {
		return nil, err
	}
	// A newer format need not even parse.
	stated := statedFormat(text)
	if number, _ := strconv.ParseFloat(stated, 64); number > format {
		return nil, newerFormat(name, stated)
	}
	if strings.HasPrefix("format = ", text) {
		return nil, fmt.Errorf("%s: the file is empty or cut short", name)
	}

	top, err := document.Parse(name, text)
	switch {
	case err != nil && stated != "" && !digestLine.MatchString(text[max(0, len(text)-1<<16):]):
		return nil, fmt.Errorf("%s: the file is cut short, since it does not end with its digest (%w)", name, err)
	case err != nil:
		return nil, err
	case !top.Has("format") && top.Has("plant") && !top.Has("certificate"):
		return nil, fmt.Errorf("%s: this is a problem file, not a controller; `pwq design` makes a controller from it", name)
	case !top.Has("format"):
		return nil, fmt.Errorf("%s: not a controller file: it does not start with `format = ` and a number from %d to %d", name, regulatorFormat, format)
	}
	if number := top.Whole("format", format); number > format {
		return nil, newerFormat(name, fmt.Sprint(number))
	} else if number < 1 {
		top.Failf("format", "there is no format %d", number)
	}
	if !top.Table("certificate").Has("digest") && top.Err() == nil {
		return nil, fmt.Errorf("%s: the file is cut short: it lacks the digest that ends [certificate]; restore it or design it again (if the digest was removed on purpose, put back digest = \"\" and run `pwq certify`)", name)
	}
	return top, top.Err()
}

func newerFormat(name, number string) error {
	return fmt.Errorf("%s: the file has format %.20s, which is newer than this release of pwq reads (format %d); use a newer release", name, number, format)
}

func decode(top *document.Table) (*File, error) {
	if top.Has("schedule") {
		return decodeSchedule(top)
	}
	return decodeOne(top)
}

func decodeOne(top *document.Table) (*File, error) {
	derived, certificate := top.Table("derived"), top.Table("certificate")
	f := new(File)
	var err error
	if f.Problem, f.Network, err = decodeSources(top); err != nil {
		return nil, err
	}
	decodeRecord(derived, &f.Derived)
	decodeRecord(certificate, &f.Certificate)
	f.checkDerived(derived)
	f.checkCertificate(certificate)
	if top.Err() != nil {
		return nil, top.Err()
	}
	return f, nil
}

// decodeSources takes top apart.
func decodeSources(top *document.Table) (*problem.Problem, problem.Network, error) {
	top.Split("format", "derived", "certificate")
	networkFile := top.Split("network")
	p, err := problem.FromDocument(top)
	if err != nil {
		return nil, problem.Network{}, err
	}
	width := len(p.States)
	if p.Tracking != nil {
		width = 0 // any: it takes the plant's mathematics to tell
	}
	network, err := problem.NetworkFromDocument(networkFile, width)
	return p, network, err
}

// Package fmu exports a controller as an FMU for co-simulation and model exchange.
//
// The FMU's binary is the small C library in shim/, which is the same for every controller. It reads the
// controller and loads libpwq from the FMU's resources, so that exporting needs no compiler. A source FMU
// has the same shim around the controller's generated C instead, for the importer to compile.
package fmu

import (
	"archive/zip"
	"crypto/sha256"
	"fmt"
	"hash/fnv"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"pwq/bridge/internal/bundle"
	"pwq/bridge/internal/prefix"
	"pwq/model/ctlfile"
)

// Options says what to export.
type Options struct {
	Version int    // of FMI: 2 or 3
	Name    string // of the model; the identifier of its binaries is made from it
	Tool    string // the exporter's name and version
	Prefix  prefix.Dir
	Source  bool // carry C sources in place of binaries
	Timed   bool // the FMU's page gives the time of a step on this machine
}

// Summary describes an exported FMU.
type Summary struct {
	Platforms []string // that it carries, each with what it needs of the system
	Missing   []string // platforms that `./build.sh cross` would add
	Warnings  []string
}

// Export writes the FMU of a controller. Unless it is timed, the same input gives the same bytes.
func Export(w io.Writer, file *ctlfile.File, o Options) (*Summary, error) {
	if o.Version != 2 && o.Version != 3 {
		return nil, fmt.Errorf("there is no FMU of version %d", o.Version)
	}
	controller, err := file.Bytes()
	if err != nil {
		return nil, err
	}
	summary, entries := new(Summary), map[string][]byte{}
	m, err := newModel(file, o)
	if err != nil {
		return nil, err
	}
	if o.Source {
		err = m.addSources(entries, controller)
	} else {
		err = m.addBinaries(entries, controller, summary)
	}
	if err != nil {
		return nil, err
	}
	summary.Warnings = append(summary.Warnings, m.renamed...)
	if entries["modelDescription.xml"], err = m.description(); err != nil {
		return nil, err
	}
	if entries["documentation/index.html"], err = m.documentation(summary.Platforms); err != nil {
		return nil, err
	}
	return summary, writeZip(w, entries)
}

// addBinaries adds the shim and the library of each platform, and the resources that the shim reads.
func (m *model) addBinaries(entries map[string][]byte, controller []byte, summary *Summary) error {
	builds, err := findBuilds(m.Options, summary)
	if err != nil {
		return err
	}
	m.token = token(controller, m.Version)
	resources := map[string][]byte{"controller.pwq": controller}
	for _, b := range builds {
		resources[string(b.Platform.Platform)+".bin"] = b.runtime
		for _, folder := range b.folders {
			entries["binaries/"+folder+"/"+m.identifier+b.Extension()] = b.shim
		}
	}
	for name, content := range resources {
		entries["resources/"+name] = content
	}
	entries["resources/manifest.txt"] = m.manifest(resources)
	entries["documentation/licenses/license.txt"], err = bundle.Licenses(m.Prefix)
	return err
}

// token is the GUID that ties a model description, and a saved state, to one controller.
func token(controller []byte, version int) string {
	sum := sha256.Sum256(append([]byte{byte(version)}, controller...))
	return fmt.Sprintf("{%x-%x-%x-%x-%x}", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

// manifest returns the file that shim/resources.h describes.
func (m *model) manifest(resources map[string][]byte) []byte {
	var counts, starts []byte
	for _, g := range m.groups {
		counts = fmt.Appendf(counts, " %016x", len(m.starts(g)))
		for _, value := range m.starts(g) {
			starts = fmt.Appendf(starts, " %016x", math.Float64bits(value))
		}
	}
	delayed := 0
	if m.delayed() {
		delayed = 1
	}
	text := fmt.Appendf(nil, "token %s\ncounts%s\nstart%s\ndelayed %016x", m.token, counts, starts, delayed)
	for _, name := range slices.Sorted(maps.Keys(resources)) {
		hash := fnv.New64a()
		hash.Write(resources[name])
		text = fmt.Appendf(text, "\n%s %016x", name, hash.Sum64())
	}
	return append(text, '\n')
}

func writeZip(w io.Writer, entries map[string][]byte) error {
	archive := zip.NewWriter(w)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)}
		header.SetMode(0o644)
		if strings.HasPrefix(name, "binaries/") {
			header.SetMode(0o755)
		}
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := entry.Write(entries[name]); err != nil {
			return err
		}
	}
	return archive.Close()
}

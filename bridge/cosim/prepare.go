package cosim

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"pwq/bridge/cosim/internal/archive"
	"pwq/bridge/cosim/internal/description"
	"pwq/bridge/internal/fmiplatform"
	"pwq/bridge/internal/prefix"
)

// prepare checks all that can be checked without running the plant, and then unpacks it into the folder, beside
// the job that plan makes for it.
func prepare(ctx context.Context, fmuPath, folder string, plan func(*description.Model) (*job, error)) (j *job, err error) {
	if info, err := os.Stat(fmuPath); err != nil {
		return nil, fmt.Errorf("cannot read the plant %s: %w", fmuPath, errors.Unwrap(err))
	} else if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file; expected the plant's .fmu file", fmuPath)
	}
	zipped, err := os.Open(fmuPath)
	if err != nil {
		return nil, err
	}
	defer zipped.Close()
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", fmuPath, err)
		}
	}()
	info, err := zipped.Stat()
	if err != nil {
		return nil, err
	}
	fmu, err := archive.Open(zipped, info.Size())
	if err != nil {
		return nil, err
	}
	model, err := describe(fmu)
	if err != nil {
		return nil, err
	}
	if j, err = plan(model); err != nil {
		return nil, err
	}
	binary, err := findBinary(fmu.Names(), model.Version, interfaceOf(model, j.Plant.Exchange).Identifier)
	if err != nil {
		return nil, err
	}
	unpacked := filepath.Join(folder, "fmu")
	j.Plant.Binary, j.Plant.Resources = filepath.Join(unpacked, binary), filepath.Join(unpacked, "resources")
	if err := fmu.Unpack(ctx, unpacked); err != nil {
		return nil, err
	}
	return j, writeGob(folder, jobFile, j)
}

func describe(fmu *archive.Archive) (*description.Model, error) {
	text, err := fmu.File("modelDescription.xml")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("it is a zip file but no FMU: it has no modelDescription.xml at its top level")
	} else if err != nil {
		return nil, fmt.Errorf("cannot unpack modelDescription.xml: %w", err)
	}
	defer text.Close()
	return description.Parse(text)
}

// findBinary returns the name of this platform's binary among those of the FMU's files.
func findBinary(names []string, version int, identifier string) (string, error) {
	host, known := fmiplatform.Host()
	if !known {
		return "", fmt.Errorf("plants cannot be run on %s", prefix.Host)
	}
	folders := []string{host.Folder(version)}
	if version == 2 && host.Platform == "linux-arm64" {
		folders = append(folders, "linux64") // where exporters older than FMI 2.0.5 put it
	}
	for _, folder := range folders {
		if name := path.Join("binaries", folder, identifier+host.Extension()); slices.Contains(names, name) {
			return name, nil
		}
	}

	const shown = 8
	var others []string
	for _, name := range names {
		if parts := strings.Split(name, "/"); len(parts) > 2 && parts[0] == "binaries" && len(others) < shown {
			others = slices.Compact(append(others, parts[1]))
		}
	}
	has := "no binaries at all"
	if len(others) > 0 {
		has = fmt.Sprintf("binaries in %.40q", others)
	}
	return "", fmt.Errorf("it has no binary for this platform, %s: binaries/%s/%.100s%s is missing, and it has %s; export the plant again for this platform",
		host.Title, folders[0], identifier, host.Extension(), has)
}

package cosim

import (
	"bytes"
	"encoding/gob"
	"errors"
	"io"
	"os"
	"path/filepath"

	"pwq/bridge/cosim/internal/drive"
	"pwq/bridge/cosim/internal/probe"
	"pwq/model/atomicfile"
)

// The files through which a command and its worker talk, in their temporary folder.
const (
	jobFile     = "job"
	rowsFile    = "rows"    // of a loop: a row for each tick
	modelFile   = "model"   // of a probe: the linear model
	fatalFile   = "fatal"   // of a probe: the point at which the plant had a fatal error
	outcomeFile = "outcome" // empty, or why the job failed; missing where the worker died
)

// job is all that a worker needs. It has a Loop or a Probe.
type job struct {
	Plant drive.Setup
	Loop  *loopJob
	Probe *probe.Request
}

func writeGob(folder, name string, value any) error {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(value); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, name), data.Bytes(), 0o600)
}

func readGob(folder, name string, value any) error {
	data, err := os.ReadFile(filepath.Join(folder, name))
	if err != nil {
		return err
	}
	return gob.NewDecoder(bytes.NewReader(data)).Decode(value)
}

func writeOutcome(folder string, outcome error) error {
	return atomicfile.Write(filepath.Join(folder, outcomeFile), func(w io.Writer) (err error) {
		if outcome != nil {
			_, err = io.WriteString(w, outcome.Error())
		}
		return err
	})
}

func readOutcome(folder string) (finished bool, outcome error) {
	text, err := os.ReadFile(filepath.Join(folder, outcomeFile))
	if len(text) > 0 {
		outcome = errors.New(string(text))
	}
	return err == nil, outcome
}

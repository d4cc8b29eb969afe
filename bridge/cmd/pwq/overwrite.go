package main

import (
	"bytes"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"pwq/bridge/fmu"
	"pwq/bridge/internal/trace"
	"pwq/bridge/report"
	"pwq/model/atomicfile"
	"pwq/model/ctlfile"
)

// outputKind is a kind of file that a command writes. Without --overwrite, an output replaces only one of its own kind.
type outputKind struct {
	isOwn   func(content []byte) bool
	refusal string // follows "already exists"
}

var (
	controllerOutput = outputKind{ctlfile.IsController, " and is not a controller file"}
	csvOutput        = outputKind{trace.IsCSV, " and is not the CSV of a run"}
	plotOutput       = outputKind{report.IsPlot, " and is not the plot of a run"}
	reportOutput     = outputKind{report.IsPage, " and is not a report"}
	fmuOutput        = outputKind{fmu.IsExport, " and is not an FMU that pwq exported"}
	// A problem file is there to be typed into, so even an earlier output is kept.
	problemOutput = outputKind{func([]byte) bool { return false }, ""}
)

func addOverwriteFlag(cmd *cobra.Command) {
	cmd.Flags().Bool("overwrite", false, "replace whatever file is in the way of an output")
}

func overwrites(cmd *cobra.Command) bool {
	given, _ := cmd.Flags().GetBool("overwrite")
	return given
}

// check fails before long work if path cannot be written, is one of the command's inputs, or holds something else.
func (kind outputKind) check(cmd *cobra.Command, path string, inputs ...string) error {
	if output, err := os.Stat(path); err == nil && output.Mode().IsRegular() {
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(output, info) {
				return usageErrorf("the output %s would overwrite the input %s; choose another name", path, input)
			}
		}
	}
	if err := atomicfile.Check(path); err != nil || overwrites(cmd) {
		return err
	}
	// The start tells every kind but an archive, and the CSV of a long run may not fit in memory.
	old, err := atomicfile.ReplacedStart(path, 1<<20)
	if err == nil && bytes.HasPrefix(old, []byte("PK")) {
		old, err = atomicfile.Replaced(path)
	}
	if err == nil && len(old) > 0 && !kind.isOwn(old) {
		return fmt.Errorf("%s already exists%s; choose another name, or give --overwrite and lose what is in it", path, kind.refusal)
	}
	return err
}

package main

import (
	"strings"

	"github.com/spf13/cobra"

	"pwq/bridge/cosim"
)

// plantFlags are those with which cosim and linearize start a plant FMU.
type plantFlags struct {
	set      []string
	kind     string
	substeps int
	verbose  bool
}

func (f *plantFlags) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.set, "set", nil, "set a parameter or start value of the plant, as `NAME=VALUE`; may be repeated")
	flags.StringVar(&f.kind, "interface", "", "use this `KIND` of an FMU that has both: cs (co-simulation) or me (model exchange, the default)")
	flags.IntVar(&f.substeps, "substeps", 0, "take `N` plant steps for each sample (default: by the plant's own step size)")
	flags.BoolVar(&f.verbose, "verbose", false, "show all that the plant logs")
}

// check returns the settings.
func (f *plantFlags) check(cmd *cobra.Command) (set []cosim.Pair, err error) {
	if cmd.Flags().Changed("substeps") && (f.substeps < 1 || f.substeps > cosim.MaxSubsteps) {
		return nil, usageErrorf("--substeps: expected 1 to %d, found %d", cosim.MaxSubsteps, f.substeps)
	}
	if f.kind = strings.ToLower(f.kind); f.kind != "" && f.kind != cosim.CoSimulation && f.kind != cosim.ModelExchange {
		return nil, usageErrorf("--interface: expected cs (co-simulation) or me (model exchange), found %q", f.kind)
	}
	for _, text := range f.set {
		name, value, found := strings.Cut(text, "=")
		if name = strings.TrimSpace(name); !found || name == "" {
			return nil, usageErrorf("--set: expected NAME=VALUE, found %q", text)
		}
		set = append(set, cosim.Pair{Name: name, Value: value})
	}
	return set, nil
}

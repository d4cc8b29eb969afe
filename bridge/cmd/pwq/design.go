package main

import (
	"github.com/spf13/cobra"

	"pwq/model/problem"
)

func init() { register(newDesignCommand) }

func newDesignCommand() *cobra.Command {
	var (
		job             designJob
		output, network string
		units           int
		seed            int64
	)
	cmd := &cobra.Command{
		Use:   "design PROBLEM -o CONTROLLER",
		Short: "Train a controller for a problem, certify it and write it",
		Long: `Train a network for the problem (or load one), find out what can be guaranteed of it, and write the
controller file. The file is written whatever the verdict, since the guard protects any network.`,
		Example: `  pwq design plant.toml -o plant.pwq
  pwq design plant.toml -o plant.pwq --network trained.npz --json`,
		Args: positional("PROBLEM"),
	}
	flags := cmd.Flags()
	flags.StringVarP(&output, "output", "o", "", "write the controller to this `FILE` (required)")
	addOverwriteFlag(cmd)
	flags.IntVar(&units, "units", 0, "train `M` units, in place of the problem's [training] units")
	flags.Int64Var(&seed, "seed", 0, "draw at random from seed `S`, in place of the problem's [training] seed")
	flags.StringVar(&network, "network", "", "keep the network in this TOML or .npz `FILE` instead of training")
	job.addFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		switch {
		case output == "":
			return usageErrorf("the output is missing: add -o %s", shellWord(withExtension(arguments[0], ".pwq")))
		case units < 0 || units > problem.MaxUnits:
			return usageErrorf("--units: expected 0 to %d, found %d", problem.MaxUnits, units)
		case flags.Changed("units") && flags.Changed("network"):
			return usageErrorf("--units and --network exclude each other: a loaded network is kept as it is")
		}
		if err := job.checkFlags(); err != nil {
			return err
		}
		p, warnings, err := problem.Read(arguments[0])
		if err != nil {
			return err
		}
		warn(cmd, warnings...)
		for _, each := range append(p.Each(), p) {
			if flags.Changed("units") {
				each.Units = units
			}
			if flags.Changed("seed") {
				each.Seed = seed
			}
		}
		if flags.Changed("network") && p.Schedule != nil {
			return usageErrorf("--network gives one network, and a schedule needs one for each point; edit them in its controller file, and run `pwq certify`")
		}
		if flags.Changed("network") {
			width := len(p.States)
			if p.Tracking != nil {
				width = 0 // any: design finds how many inputs the network takes
			}
			loaded, err := problem.ReadNetwork(network, width)
			if err != nil {
				return err
			}
			job.options.Network = &loaded
		}
		if err := controllerOutput.check(cmd, output, arguments[0], network); err != nil {
			return err
		}
		file, err := job.run(cmd, p, arguments[0], output)
		if err == nil && !isAcceptable(file) {
			warn(cmd, needsGuard(file))
		}
		return err
	}
	return cmd
}

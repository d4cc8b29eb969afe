package main

import (
	"errors"

	"github.com/spf13/cobra"

	"pwq/model/atomicfile"
	"pwq/model/ctlfile"
)

func init() { register(newCertifyCommand) }

func newCertifyCommand() *cobra.Command {
	var job designJob
	cmd := &cobra.Command{
		Use:   "certify CONTROLLER",
		Short: "Certify a controller again from scratch and store the result",
		Long: `Compute everything in a controller file again from its problem and network alone, and store it in
the same file. This is the only command that takes a controller that was edited.
The exit status is 3 where the verdict on the network alone is refuted or unknown.`,
		Example: "  pwq certify plant.pwq --effort 10",
		Args:    positional("CONTROLLER"),
		RunE: func(cmd *cobra.Command, arguments []string) error {
			if err := job.checkFlags(); err != nil {
				return err
			}
			path := arguments[0]
			p, networks, warnings, err := ctlfile.ReadUncertified(path)
			if err != nil {
				return err
			}
			warn(cmd, warnings...)
			if err := atomicfile.Check(path); err != nil {
				return err
			}
			job.options.Network, job.options.Networks = &networks[0], networks
			file, err := job.run(cmd, p, path, path)
			if err == nil && !isAcceptable(file) {
				return exitError{exitUncertified, errors.New(needsGuard(file))}
			}
			return err
		},
	}
	job.addFlags(cmd)
	return cmd
}

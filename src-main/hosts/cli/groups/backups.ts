import type { Command } from 'commander'

export const addCommands: (program: Command) => void = () => {}

/** What holds for the whole program, so this group comes last. */
import { Argument, Option } from 'commander'
import type { Command } from 'commander'
import { groupHelp } from '../help.ts'
import { acceptNames } from '../stone-parameters.ts'

export const SHELL_NAMES = ['bash', 'zsh', 'fish', 'powershell'] as const
export type ShellName = (typeof SHELL_NAMES)[number]

export function addCommands(program: Command): void {
  program
    .command('completion')
    .description('print the script that completes commands and names in a shell')
    .addArgument(new Argument('<shell>').choices(SHELL_NAMES))
    .addOption(new Option('--answer', "the script's own call, at each Tab").hideHelp())
    .action(async (shell: ShellName, options: { answer?: boolean }) =>
      (await import('../commands/completion.ts')).completion(program, shell, options),
    )
  acceptNames(program)
  groupHelp(program)
}

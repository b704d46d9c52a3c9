import type { Command } from 'commander'
import { run } from '../lazy.ts'
import { seconds } from '../options.ts'

const firmware = () => import('../commands/firmware.ts')

export function addCommands(program: Command): void {
  const group = program.command('firmware').description('check a firmware package, and update stones with it')
  group
    .command('check <zip-or-folder>')
    .description('check a package, or those that a folder of releases offers, without touching a stone')
    .action(run(firmware, 'check'))
  group
    .command('update <zip-or-folder> [stones...]')
    .description('update stones over Bluetooth, or finish those in DFU mode')
    .requiredOption('--site <name>', "the stones' site")
    .option('--all', 'every stone of the site')
    .option('--room <name>', 'the stones of this room')
    .option('--to <version>', 'this firmware of the folder, in place of the newest')
    .option('--dry-run', "show each stone's steps from its record, and touch none")
    .option('--force', 'also stones that have this version or a newer one')
    .option('--yes', 'do not ask first, although loads may switch and the package may be unofficial')
    .option('--timeout <seconds>', 'bound the whole run, even in the middle of a transfer', seconds)
    .action(run(firmware, 'update'))
}

import { Argument } from 'commander'
import type { Command } from 'commander'
import { SIDES } from '../../../../shared/api/backups.ts'
import { run } from '../lazy.ts'
import { wholeNumber } from '../options.ts'

const backups = () => import('../commands/backups.ts')

export function addCommands(program: Command): void {
  const site = program.commands.find((command) => command.name() === 'site')!
  site
    .command('backup <name> <file>')
    .description(
      "write the site to one file, encrypted under CROWNSTONE_STUDIO_BACKUP_PASSPHRASE or else the workspace's",
    )
    .option(
      '--give-ids <range>',
      'ids for the installer who restores it, such as 128-255; they leave your range',
    )
    .option('--force', 'replace an existing file')
    .action(run(backups, 'backup'))
  site
    .command('restore <file>')
    .alias('merge')
    .description('make the site from a backup, or merge the backup into it; nothing is overwritten')
    .option('--dry-run', 'only show what would change')
    .option('--name <name>', 'the name for a new site')
    .option('--ignore-ids', 'do not take the ids that the backup carries')
    .action(run(backups, 'restore'))
  site
    .command('ids <name> [range]')
    .description('show or set the ids that this workspace hands out, such as 1-127')
    .option('-y, --yes', 'accept that another installer may have used the ids that you gain')
    .action(run(backups, 'ids'))
  site
    .command('conflicts <name>')
    .description('list the open conflicts that merging found')
    .option('--all', 'also those that are settled')
    .action(run(backups, 'conflicts'))
  site
    .command('settle <name>')
    .description('choose a side of a conflict; the other is kept, so you can choose again')
    .argument('<conflict>', 'its number', wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .addArgument(new Argument('<side>').choices(SIDES))
    .action(run(backups, 'settle'))
}

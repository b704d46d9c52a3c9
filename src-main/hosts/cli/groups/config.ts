import { Option } from 'commander'
import type { Command } from 'commander'
import { MAX_AUDIT_ENTRIES } from '../../../../shared/api/audit.ts'
import { run } from '../lazy.ts'
import { seconds, wholeNumber } from '../options.ts'

const config = () => import('../commands/config.ts')
const jobs = () => import('../commands/config-jobs.ts')
const profile = () => import('../commands/profile.ts')

const SITE = ['--site <name>', "the stones' site"] as const
const DANGEROUS = ['--allow-dangerous', 'confirm settings that can damage hardware'] as const
const TIMEOUT = ['--timeout <seconds>', 'bound the whole run', seconds] as const

function addConfigCommands(program: Command): void {
  const group = program.command('config').description('read, change and compare settings')
  group
    .command('list')
    .description('every setting, with its unit, range and access')
    .addOption(new Option('--firmware <generation>', 'whose table').choices(['0.4', '5.x']).default('5.x'))
    .action(run(config, 'list'))
  group
    .command('get <stone> [names...]')
    .description('current, stored and default values (default: of every state)')
    .option(...SITE)
    .action(run(config, 'get'))
  group
    .command('set <stone> <name=value...>')
    .description('write settings and read them back')
    .requiredOption(...SITE)
    .option('--temporary', 'until the next boot only')
    .option(...DANGEROUS)
    .action(run(config, 'set'))
  group
    .command('diff <stones...>')
    .description('compare stones with each other or with a profile; one stone alone, with its own profile')
    .requiredOption(...SITE)
    .option('--profile <name or file>', 'compare with this profile')
    .option('--check', 'exit with 1 when something differs')
    .action(run(config, 'diff'))
  group
    .command('apply <profile> [stones...]')
    .description('give stones a profile, by its name or from a file')
    .requiredOption(...SITE)
    .option('--all', 'every stone of the site')
    .option('--room <name>', 'the stones of this room')
    .option('--dry-run', 'show the changes and write nothing')
    .option('--force', "let the file replace the workspace's profile of that name")
    .option(...DANGEROUS)
    .option(...TIMEOUT)
    .action(run(jobs, 'apply'))
  group
    .command('changes')
    .description('the changes that can be undone, the newest first')
    .requiredOption(...SITE)
    .action(run(jobs, 'changes'))
  group
    .command('undo')
    .description('put back the settings and rules from before a change')
    .argument('<change>', 'its number in "config changes"', wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .requiredOption(...SITE)
    .option('-y, --yes', 'accept that loads may switch now, where rules go back')
    .option('--dry-run', 'show the changes and write nothing')
    .option(...DANGEROUS)
    .option(...TIMEOUT)
    .action(run(jobs, 'undo'))
}

function addProfileCommands(program: Command): void {
  const group = program.command('profile').description('keep groups of settings under a name')
  const replace = ['--force', 'replace a profile of that name'] as const
  group
    .command('save <name> <stone>')
    .description("make a profile of a stone's settings")
    .option(...SITE)
    .option('--all', 'also dangerous and recent settings that are at their default')
    .option(...replace)
    .action(run(profile, 'save'))
  group
    .command('import <file>')
    .description('read a profile file')
    .option(...replace)
    .action(run(profile, 'importFile'))
  group
    .command('export <name> <file>')
    .description('write a profile file')
    .option('--force', 'replace an existing file')
    .action(run(profile, 'exportFile'))
  group.command('list').description('list the profiles').action(run(profile, 'list'))
  group
    .command('delete <name>')
    .description('forget a profile; stones keep their settings')
    .option('--force', 'even if stones should have it')
    .action(run(profile, 'remove'))
}

export function addCommands(program: Command): void {
  addConfigCommands(program)
  addProfileCommands(program)
  // For the profiles that a plan names.
  program.commands.find((command) => command.name() === 'provision')!.option(...DANGEROUS)
  program
    .command('audit')
    .description('the commands that changed stones, the newest first')
    .option('--site <name>', 'only those sent under this site')
    .option('--search <text>', 'only those with this in address, command, detail or result')
    .option('--limit <n>', 'how many at most', wholeNumber(1, MAX_AUDIT_ENTRIES), 100)
    .option('--csv', 'print CSV')
    .action(run(() => import('../commands/audit.ts'), 'audit'))
}

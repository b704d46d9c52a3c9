import type { Command } from 'commander'
import { run } from '../lazy.ts'
import { seconds, wholeNumber } from '../options.ts'

const files = () => import('../commands/rule-files.ts')
const sets = () => import('../commands/rule-sets.ts')
const stones = () => import('../commands/behaviours.ts')

const SITE = ['--site <name>', "the stones' site"] as const
const FIRMWARE = [
  '--firmware <version>',
  'judge the rules as this firmware runs them (default: the newest)',
] as const

function onStones(command: Command): Command {
  return command
    .option('--all', 'every stone of the site that has a switch')
    .option('--room <name>', 'the stones of this room')
    .option('--timeout <seconds>', 'bound the whole run', seconds)
}

function writing(command: Command): Command {
  return onStones(command.requiredOption(...SITE))
    .option('-y, --yes', 'accept that loads may switch now')
    .option('--hand-back', 'afterwards, let each load follow its rules at once')
    .option('--dry-run', 'show what would change and which loads would switch, and write nothing')
}

export function addCommands(program: Command): void {
  const group = program.command('behaviours').description('the rules by which stones switch by themselves')
  group
    .command('check <file>')
    .description('list the rules of a file, and what they would do wrong; needs no site or radio')
    .option('--site <name>', "also check the rules against this site's sun and rooms")
    .option(...FIRMWARE)
    .action(run(files, 'check'))
  group
    .command('get <stone>')
    .description("list a stone's rules")
    .requiredOption(...SITE)
    .option('--out <file>', 'also write them to this file')
    .option('--force', 'replace an existing file')
    .action(run(stones, 'get'))
  writing(group.command('apply <rules> [stones...]'))
    .description('give stones the rules of a file or a set, and no others')
    .action(run(stones, 'apply'))
  onStones(group.command('preview <rules> [stones...]'))
    .description('what a load does from day to day; with stones, what applying would change and switch')
    .option(...SITE)
    .option(...FIRMWARE)
    .option('--from <date>', 'the first day, such as 2027-06-21 (default: today)')
    .option('--days <n>', 'how many days', wholeNumber(1, 366), 7)
    .option('--occupied', 'with someone in every room')
    .option('--hand-back', 'with stones: as "apply --hand-back" would')
    .action(run(files, 'preview'))
  onStones(group.command('diff [rules] [stones...]'))
    .description("compare stones with a file or a set, or without one with the site's record of them")
    .requiredOption(...SITE)
    .option('--check', 'exit with 1 when something differs')
    .action(run(stones, 'diff'))
  onStones(group.command('record [stones...]'))
    .description("take the stones' own rules and settings as the site's record")
    .requiredOption(...SITE)
    .action(run(stones, 'record'))
  writing(group.command('restore [stones...]'))
    .description('give stones the rules and settings that are on record for them')
    .option('--allow-dangerous', 'confirm settings that can damage hardware')
    .action(run(stones, 'restore'))
  group
    .command('import <name> <file>')
    .description("keep a file's rules as a named set, for stones and for a plan's behaviours column")
    .requiredOption(...SITE)
    .option('--force', 'replace a set of that name')
    .action(run(sets, 'importFile'))
  group
    .command('export <name> <file>')
    .description('write a set to a file')
    .requiredOption(...SITE)
    .option('--force', 'replace an existing file')
    .action(run(sets, 'exportFile'))
  group
    .command('list')
    .description("list the site's sets of rules")
    .requiredOption(...SITE)
    .action(run(sets, 'list'))
  group
    .command('delete <name>')
    .description('forget a set; stones keep their rules')
    .requiredOption(...SITE)
    .option('--force', 'even if stones were given it')
    .action(run(sets, 'remove'))
  group
    .command('rooms [names...]')
    .description('the numbers that rules know rooms by; a room that is named here gets one')
    .requiredOption(...SITE)
    .option('--floor <name>', 'the floor of the named rooms')
    .action(run(sets, 'rooms'))
}

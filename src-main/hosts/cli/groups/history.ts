import { Option } from 'commander'
import type { Command } from 'commander'
import { RETENTION_DAYS, TIERS } from '../../../../shared/api/history.ts'
import { run } from '../lazy.ts'
import { seconds, wholeNumber } from '../options.ts'
import { takes } from '../stone-parameters.ts'

const history = () => import('../commands/history.ts')

function withPeriod(command: Command, defaultStart: string): Command {
  return command
    .requiredOption('--site <name>', 'whose history')
    .option('--from <time>', `2025-03-01T14:30, or an age such as 15m, 12h or 7d (default: ${defaultStart})`)
    .option('--to <time>', 'the end of the period, written as for --from (default: now)')
    .option('--simulated', 'the history of simulated stones')
}

export function addCommands(program: Command): void {
  withPeriod(program.command('export'), 'the start')
    .description('recorded history as CSV or JSON lines')
    .addOption(takes('text', new Option('--stone <stones...>', 'ids, names or MAC addresses (default: all)')))
    .addOption(
      new Option('--resolution <step>', 'the time a row covers (default: the finest that is kept)').choices(
        TIERS.map(({ name }) => name),
      ),
    )
    .option('--events', 'switch changes, errors and resets instead of measurements')
    .addOption(
      new Option('--format <format>', 'default: csv, or jsonl with --json').choices(['csv', 'jsonl']),
    )
    .option('--out <file>', 'write to a file instead of standard output')
    .option('--force', 'replace an existing file')
    .action(run(() => import('../commands/export.ts'), 'exportHistory'))

  const group = program.command('history').description('record and manage history')
  group
    .command('record')
    .description("record a site's history without the interface")
    .requiredOption('--site <name>', 'the site to listen to')
    .option('--seconds <n>', 'how long (default: until interrupted)', seconds)
    .action(run(history, 'record'))
  withPeriod(group.command('summary'), '24h')
    .description('sum up each stone: signal, heat, energy, errors, clock and resets')
    .action(run(history, 'summary'))
  group
    .command('retention')
    .description('show or set how long history is kept')
    .argument('[days]', 'the new setting', wholeNumber(RETENTION_DAYS.min, RETENTION_DAYS.max))
    .option('-y, --yes', 'accept that older history is deleted')
    .action(run(history, 'retention'))
}

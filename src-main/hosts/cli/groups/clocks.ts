import type { Command } from 'commander'
import { run } from '../lazy.ts'
import { seconds } from '../options.ts'

export function addCommands(program: Command): void {
  program
    .command('clocks')
    .description("keep the stones' clocks and sun times right")
    .command('refresh [stones...]')
    .description("give some stones, or the whole site, the site's time and today's sun times")
    .requiredOption('--site <name>', 'the site')
    .option('--room <name>', 'the stones of this room')
    .option('-y, --yes', 'accept that rules may switch loads when their stone gets the time')
    .option('--timeout <seconds>', 'bounds the whole run', seconds)
    .action(run(() => import('../commands/clocks.ts'), 'refresh'))
}

import type { Command } from 'commander'
import { MAX_MESH_SECONDS, MESH_SECONDS } from '../../../../shared/api/handover.ts'
import { run } from '../lazy.ts'
import { seconds, wholeNumber } from '../options.ts'

const handover = () => import('../commands/handover.ts')

export function addCommands(program: Command): void {
  program
    .command('verify [stones...]')
    .description('run the acceptance test on some stones, or on the whole site')
    .requiredOption('--site <name>', 'the site')
    .option('--room <name>', 'the stones of this room')
    .option('--relay', 'also switch each load for a few seconds, and put it back')
    .option(
      '--mesh-seconds <seconds>',
      'how long to wait for a stone in the mesh',
      wholeNumber(0, MAX_MESH_SECONDS),
      MESH_SECONDS,
    )
    .option('--strict', 'also exit with 1 when a check that was due could not run')
    .option('--timeout <seconds>', 'bounds the whole run', seconds)
    .action(run(handover, 'verify'))
  program
    .command('report')
    .description('write the handover report; needs no radio')
    .requiredOption('--site <name>', 'the site')
    .requiredOption('--out <file>', 'a file that ends in .html or .csv')
    .option('--force', 'replace an existing file')
    .action(run(handover, 'report'))
}

import type { Command } from 'commander'
import { run } from '../lazy.ts'

const microapps = () => import('../commands/microapps.ts')

export function addCommands(program: Command): void {
  const group = program
    .command('microapp')
    .description('upload and control the microapp of a stone with firmware 5.7.0')
  const forStone = (name: string, description: string): Command =>
    group
      .command(`${name} <stone>`)
      .description(description)
      .option('--site <name>', "the stone's site; the stone on --port needs none")

  group
    .command('check <file>')
    .description("check a microapp's file and show its header, without touching a stone")
    .action(run(microapps, 'check'))
  forStone('status', 'which microapp it holds, and whether that runs').action(run(microapps, 'status'))
  forStone('upload', 'replace its microapp and validate the new one, which stays disabled')
    .argument('<file>', 'the .bin file that the build made')
    .option('--enable', 'also start it')
    .option('-y, --yes', 'accept that the old one is erased, and that a microapp can switch the load')
    .action(run(microapps, 'upload'))
  forStone('validate', 'have it check the microapp in its flash').action(run(microapps, 'validate'))
  forStone('enable', 'start its microapp, and check that it still runs three seconds later')
    .option('-y, --yes', 'accept that it can switch the load')
    .action(run(microapps, 'enable'))
  forStone('disable', 'pause its microapp; the load stays as it is').action(run(microapps, 'disable'))
  forStone('remove', 'erase its microapp').option('-y, --yes', 'confirm it').action(run(microapps, 'remove'))
  forStone('message', 'send its microapp 1 to 43 bytes; over --port the replies are shown')
    .argument('<message>', 'text, sent as UTF-8')
    .option('--hex', 'the message is in hex')
    .action(run(microapps, 'message'))
}

import { Option } from 'commander'
import type { Command } from 'commander'
import { LEAVE_STATES } from '../../../../shared/api/queue.ts'
import { run } from '../lazy.ts'
import { ALLOW_UNENCRYPTED, HAND_BACK, seconds } from '../options.ts'
import { recordArgument } from '../stone-parameters.ts'

const maintenance = () => import('../commands/maintenance.ts')

const inSite = (parent: Command, name: string, description: string): Command =>
  parent.command(name).description(description).requiredOption('--site <name>', "the stone's site")

function addStoneCommands(group: Command): void {
  inSite(group, 'add <mac>', 'set up one new stone without a plan; running it again resumes')
    .requiredOption('--name <name>', 'its name')
    .option('--room <room>', 'its room')
    .option('--floor <floor>', 'its floor')
    .option('-y, --yes', 'accept that setup switches the relay on')
    .addOption(new Option('--leave <state>', 'how to leave the load').choices(LEAVE_STATES).default('on'))
    .option(...ALLOW_UNENCRYPTED)
    .option('--timeout <seconds>', 'bound the wait for the stone and its setup', seconds)
    .action(run(() => import('../commands/provision.ts'), 'add'))
  inSite(group, 'rename', 'give a stone another name')
    .addArgument(recordArgument('<stone>', 'its id, name or MAC address'))
    .argument('<name>')
    .option('--simulated', 'a simulated stone')
    .action(run(maintenance, 'rename'))
  inSite(group, 'move', 'put stones in a room')
    .argument('<room>', 'the room, or "" for none')
    .addArgument(recordArgument('<stones...>', 'their ids, names or MAC addresses'))
    .option('--simulated', 'simulated stones')
    .action(run(maintenance, 'move'))
  inSite(group, 'remove', 'factory reset a stone and take it out of the site')
    .addArgument(recordArgument('<stone>', 'its id, name or MAC address'))
    .option('--without-reset', "for a stone out of reach, which keeps the site's keys and its id")
    .option('-y, --yes', 'confirm it')
    .action(run(maintenance, 'remove'))
  inSite(group, 'adopt [mac]', "record a stone that holds the site's keys; by default all that are heard")
    .option('--name <name>', 'its name (default: Stone ID)')
    .option('--room <room>', 'its room')
    .option('--take-over', 'give a site without stones the sphere id and UUID of the first')
    .option('--seconds <n>', 'how long to listen', seconds, 10)
    .action(run(maintenance, 'adopt'))
}

export function addCommands(program: Command): void {
  program
    .command('recover <stone>')
    .description('factory reset a stone whose keys are lost; it guides you through a power cycle')
    .option('--site <name>', "where to look up the stone's name; its keys are not used")
    .option('-y, --yes', 'confirm that the stone is erased')
    .option('--timeout <seconds>', 'how long to wait for the power cycle (default: 300)', seconds)
    .action(run(maintenance, 'recover'))
  inSite(program, 'replace', "give a broken stone's id, name, room, settings and rules to a new one")
    .addArgument(recordArgument('<stone>', "the broken stone's id, name or MAC address"))
    .argument('[mac]', 'the new stone; without it, choose one by walking up')
    .option('-y, --yes', 'accept that setup switches the relay on')
    .addOption(new Option('--leave <state>', 'how to leave the load').choices(LEAVE_STATES).default('on'))
    .option(...HAND_BACK)
    .option('--allow-dangerous', "confirm the old stone's dangerous settings")
    .option(...ALLOW_UNENCRYPTED)
    .option('--timeout <seconds>', 'bound the wait for the new stone and its setup', seconds)
    .action(run(maintenance, 'replace'))
  addStoneCommands(
    program.command('stone').description("add, rename, move, remove and adopt a site's stones"),
  )
}

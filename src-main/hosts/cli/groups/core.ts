import { Option } from 'commander'
import type { Command } from 'commander'
import { HEADER_SEARCH_ROWS } from '../../../../shared/api/plan.ts'
import { LEAVE_STATES } from '../../../../shared/api/queue.ts'
import { run } from '../lazy.ts'
import {
  ALLOW_UNENCRYPTED,
  CLOUD_PASSWORD_VARIABLE,
  HAND_BACK,
  columnChoice,
  seconds,
  tcpPort,
  wholeNumber,
} from '../options.ts'

const site = () => import('../commands/site.ts')

function withPlaceOptions(command: Command): Command {
  return command
    .option('--time-zone <zone>', 'the time that its stones get, such as Europe/Amsterdam')
    .option('--coordinates <lat,lon>', 'for its sun times, such as 52.37,4.90; south and west are negative')
}

function addSiteCommands(program: Command): void {
  const group = program.command('site').description('make, import and back up sites')
  withPlaceOptions(group.command('create <name>'))
    .description('make a site; what is not given is generated')
    .option('--keys <file>', 'take the keys from a key file')
    .option('--sphere-id <n>', 'the sphere id, 1 to 255', wholeNumber(1, 255))
    .option('--ibeacon-uuid <uuid>', "the UUID of the site's iBeacons")
    .action(run(site, 'create'))
  withPlaceOptions(group.command('place <name>'))
    .description("show or set the site's time zone and coordinates; it changes no stone")
    .addOption(new Option('--clear', 'remove both').conflicts(['timeZone', 'coordinates']))
    .action(run(() => import('../commands/site-place.ts'), 'place'))
  group
    .command('import <file>')
    .description('read a key file or a cloud export')
    .option('--name <name>', "the site's name (default: from the file)")
    .option('--keys <file>', 'the key file that goes with a csutil config')
    .action(run(site, 'importFile'))
  group
    .command('export-keys <name> <file>')
    .description("back up the keys as the Python library's key file")
    .option('--force', 'replace an existing file')
    .action(run(site, 'exportKeys'))
  group
    .command('export-cloud <name> <file>')
    .description(
      'write the zip that takes the site to the phone app, through a self-hosted cloud; it holds the keys',
    )
    .option(
      '--email <email>',
      `a new account as its admin; the password is asked for, or in ${CLOUD_PASSWORD_VARIABLE}`,
    )
    .option('--first-name <name>', "the new account's first name")
    .addOption(
      new Option('--account-id <id>', 'an account that the cloud has, as its admin').conflicts([
        'email',
        'firstName',
      ]),
    )
    .option('--force', 'replace an existing file')
    .action(run(() => import('../commands/export-cloud.ts'), 'exportFile'))
  group
    .command('list')
    .description('list the sites')
    .action(run(() => import('../commands/site-list.ts'), 'list'))
  group.command('show <name>').description("list a site's stones").action(run(site, 'show'))
  group
    .command('release <name>')
    .description('free an id that was reserved but never written to a stone')
    .argument('<id>', 'the stone id', wholeNumber(1, 255))
    .option('--simulated', 'the id of a simulated stone')
    .action(run(site, 'release'))
}

function withPlanOptions(command: Command): Command {
  return command
    .option('--encoding <name>', 'the code page of a text file, such as windows-1250')
    .option('--sheet <name>', 'the sheet of a workbook')
    .option(
      '--header-row <n>',
      'the row with the headings, or 0 for none',
      wholeNumber(0, HEADER_SEARCH_ROWS),
    )
    .option(
      '--column <field=column>',
      "a field's column by letter or heading, as in name=B; repeatable",
      columnChoice,
    )
}

function addPlanCommands(program: Command): void {
  const plan = program.command('plan').description('work with plans')
  withPlanOptions(plan.command('check <file>'))
    .description('show the rows as understood, and every problem')
    .option('--site <name>', "also check against the site's stones, and say what changes")
    .option('--changes', 'print the changes to the site in place of the rows')
    .action(run(() => import('../commands/plan.ts'), 'check'))
  plan
    .command('export <file>')
    .description('write the site as built to an .xlsx or .csv file, which loads as a plan')
    .requiredOption('--site <name>', 'the site')
    .option('--force', 'replace an existing file')
    .action(run(() => import('../commands/plan-export.ts'), 'exportFile'))
  withPlanOptions(program.command('provision <file>'))
    .description('set up and verify the stones of a plan; running it again resumes')
    .requiredOption('--site <name>', 'the site that the stones join')
    .option('-y, --yes', 'accept that setup switches each relay on')
    .addOption(new Option('--leave <state>', 'how to leave the load').choices(LEAVE_STATES).default('on'))
    .option('--timeout <seconds>', 'bound the whole run', seconds)
    .option(...ALLOW_UNENCRYPTED)
    .option(...HAND_BACK)
    .option('--recheck', 'also visit the stones that are done')
    .action(run(() => import('../commands/provision.ts'), 'provision'))
}

function addStoneCommands(program: Command): void {
  program
    .command('scan')
    .description('list the stones in range')
    .option('--site <name>', "read the stones' state with this site's keys")
    .option('--seconds <n>', 'how long to listen', seconds, 5)
    .action(run(() => import('../commands/scan.ts'), 'scan'))
  program
    .command('switch <stone> <action>')
    .description('on, off, a percentage, lock, unlock, allow-dimming, forbid-dimming or identify')
    .option('--site <name>', "the stone's site; a new stone needs none")
    .option('--dimmable', 'the load may be dimmed; firmware 0.4 has no setting for that')
    .action(run(() => import('../commands/switch.ts'), 'switchStone'))
}

function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('serve the interface to a browser on this computer')
    .option('--listen <port>', 'the loopback port (default: a free one)', tcpPort)
    .option('--demo', 'open the demo site')
    .action(run(() => import('../commands/serve.ts'), 'serve'))
}

export function addCommands(program: Command): void {
  for (const add of [addSiteCommands, addPlanCommands, addStoneCommands, addServeCommand]) add(program)
}

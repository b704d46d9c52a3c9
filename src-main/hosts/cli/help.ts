/** The program's own help: its commands by job, each with an example. */
import { Help } from 'commander'
import type { Command, Option } from 'commander'
import { everyCommand } from './stone-parameters.ts'

/** An example starts with its command. The overview shows the first of each, and a command's own help all. */
export const JOBS: Record<string, string[]> = {
  'Set up a site': [
    'site create Office',
    'site place Office --time-zone Europe/Amsterdam --coordinates 52.37,4.90',
    'site backup Office office.backup',
    'site export-cloud Office office.zip --email owner@example.com',
    'plan check plan.xlsx',
    'provision plan.xlsx --yes',
    'plan export as-built.xlsx',
    'stone rename Kitchen/Lamp "Table lamp"',
    'stone move Lounge "Table lamp" 12',
  ],
  'Work with stones': [
    'scan --seconds 10',
    'switch Kitchen/Lamp on',
    'inspect Kitchen/Lamp',
    'inspect reboot 12',
    'config set Kitchen/Lamp dimmingAllowed=true',
    'config apply Lamps --room Kitchen',
    'profile save Lamps Kitchen/Lamp',
    'behaviours apply evening.json --room Kitchen --hand-back',
    'behaviours check evening.json',
    'behaviours preview evening.json --from 2027-06-21',
    'microapp upload Kitchen/Lamp blink.bin --enable',
  ],
  'Test and hand over': [
    'verify --room Kitchen',
    'report --out handover.html',
    'bridge --mqtt mqtt://homeassistant.local --username crownstone',
  ],
  'Maintain and repair': [
    'health --passive',
    'clocks refresh --yes',
    'firmware update bluenet-release --all --dry-run',
    'replace Kitchen/Lamp f7:19:a4:ef:ea:f6 --yes',
    'recover f7:19:a4:ef:ea:f6',
    'audit --limit 20',
  ],
  'Measure and record': [
    'history summary --from 7d',
    'export --stone Fridge --from 7d --out fridge.csv',
    'capture air.jsonl --seconds 60',
    'capture watch --stone Fridge',
    'replay air.jsonl --changes-only',
    'decode uart serial.bin',
  ],
  'Use the mesh and a dongle': [
    'mesh switch off --room Kitchen --via Fridge',
    'mesh map --port /dev/ttyUSB0',
    'uart monitor --port /dev/ttyUSB0',
    'filters add tags.csv',
    'assets --port /dev/ttyUSB0 --follow',
  ],
  'Run the studio': ['serve --demo', 'simulate --stones 20 --hci 7400', 'doctor', 'completion bash'],
}

const NAMES = `
A stone is its name, room/name, floor/room/name, id or MAC address.
With one site in the workspace, --site may be left out.`

/** The spaces that Commander puts before and after a term. */
const INDENT = 2

const pathOf = ({ parent }: Command, name: string): string =>
  parent?.parent ? `${pathOf(parent, parent.name())} ${name}` : name

function examplesOf(command: Command): string[] {
  const path = pathOf(command, command.name())
  return Object.values(JOBS)
    .flat()
    .filter((example) => `${example} `.startsWith(`${path} `))
    .map((example) => `  $ crownstone-studio ${example}`)
}

/** Call it when the program has all its commands. */
export function groupHelp(program: Command): void {
  const jobOf = new Map(
    Object.entries(JOBS).flatMap(([job, examples]) => examples.map((one) => [one.split(' ')[0], job])),
  )
  for (const command of everyCommand(program).slice(1)) {
    command.addHelpText('after', () => {
      const examples = examplesOf(command)
      return examples.length > 0 ? ['', 'Examples:', ...examples].join('\n') : ''
    })
  }
  program.addHelpText('after', NAMES).configureHelp({
    subcommandTerm: (command) => command.name(),
    subcommandDescription(this: Help, command) {
      // Commander leaves a text with an indented line as it is, so an example is never broken in two.
      const column = this.padWidth(program, this) + INDENT
      const wrapped = this.boxWrap(command.description(), (this.helpWidth ?? 80) - column - INDENT)
      const description = wrapped.replaceAll('\n', `\n${' '.repeat(column)}`)
      return [description, ...examplesOf(command).slice(0, 1)].join('\n')
    },
    groupItems<Item extends Command | Option>(all: Item[], visible: Item[], groupOf: (item: Item) => string) {
      const order = [...jobOf.keys()]
      const rank = (item: Item): number => order.indexOf(item.name()) + 1 || order.length + 1
      const sorted = (items: Item[]): Item[] => items.toSorted((a, b) => rank(a) - rank(b))
      return Help.prototype.groupItems(sorted(all), sorted(visible), groupOf)
    },
  })
  program.commandsGroup(`${Object.keys(JOBS).at(-1)}:`).helpCommand(true)
  for (const command of program.commands) {
    if (jobOf.has(command.name())) command.helpGroup(`${jobOf.get(command.name())}:`)
  }
}

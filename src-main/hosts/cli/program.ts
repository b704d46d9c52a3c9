import { Command } from 'commander'
import { VERSION } from '../../support/version.ts'
import * as assets from './groups/assets.ts'
import * as backups from './groups/backups.ts'
import * as captures from './groups/captures.ts'
import * as config from './groups/config.ts'
import * as core from './groups/core.ts'
import * as dongle from './groups/dongle.ts'
import * as firmware from './groups/firmware.ts'
import * as handover from './groups/handover.ts'
import * as health from './groups/health.ts'
import * as history from './groups/history.ts'
import * as inspector from './groups/inspector.ts'
import * as maintenance from './groups/maintenance.ts'
import * as meshmap from './groups/meshmap.ts'
import * as simulator from './groups/simulator.ts'
import * as support from './groups/support.ts'

const GROUPS = [
  core,
  captures,
  history,
  inspector,
  config,
  dongle,
  assets,
  health,
  meshmap,
  firmware,
  maintenance,
  handover,
  backups,
  simulator,
  support,
]

export function buildProgram(): Command {
  const program = new Command('crownstone-studio')
    .description('Provision and diagnose Crownstone smart plugs, without a cloud.')
    .version(VERSION)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help to see how to use it.')
    .option('--workspace <dir>', "where sites live (default: the system's application data folder)")
    .option('--radio <radio>', 'auto, sim[:N] or hci-uart:PATH', 'auto')
    .option('--adapter <address>', 'which Bluetooth adapter to use, on Linux')
    .option('--port <port>', 'a Crownstone USB dongle: PATH, tcp://HOST:PORT or sim')
    .option('--json', 'one JSON object a line on standard output')
  for (const group of GROUPS) group.addCommands(program)
  return program
}

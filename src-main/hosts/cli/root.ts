import { Command } from 'commander'
import { VERSION } from '../../support/version.ts'

/** The program with its global options, and no commands yet. */
export function rootCommand(): Command {
  return new Command('crownstone-studio')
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
}

import { Option } from 'commander'
import type { Command } from 'commander'
import { DEFAULT_BRIDGE_SETTINGS, PASSWORD_VARIABLE } from '../../../../shared/api/bridge.ts'
import { run } from '../lazy.ts'
import { tcpPort } from '../options.ts'

export function addCommands(program: Command): void {
  program
    .command('bridge')
    .description('carry a site to MQTT and Home Assistant, and keep its clocks right, until stopped')
    .requiredOption('--site <name>', 'the site to carry')
    .option('--mqtt <url>', 'mqtt://HOST:PORT, mqtts://, ws:// or wss:// (default: only the unattended work)')
    .option(
      '--username <name>',
      `the broker's user; its password is in ${PASSWORD_VARIABLE}, or saved by the app`,
    )
    .option('--password-file <file>', 'read the password from a file instead')
    .option('--ca <file>', "trust this authority's certificate (PEM) in place of the system's")
    .option('--base-topic <topic>', "default: crownstone/ and the start of the site's id")
    .option('--discovery-prefix <topic>', "Home Assistant's", DEFAULT_BRIDGE_SETTINGS.discoveryPrefix)
    .option('--no-discovery', 'announce nothing to Home Assistant')
    .option('--read-only', 'take no commands')
    .option('--presence', 'pass presence from the broker to the stones, whose rules may then switch')
    .option('--no-clocks', 'leave clocks and sun times alone; setting them lets rules switch')
    .option('--metrics <port>', 'serve Prometheus metrics on 127.0.0.1', tcpPort)
    .addOption(
      new Option(
        '--withdraw',
        "clear the site's retained messages and devices from the broker, and end",
      ).conflicts(['metrics', 'presence']),
    )
    .action(run(() => import('../commands/bridge.ts'), 'bridge'))
}

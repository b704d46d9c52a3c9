import type { AttachedStone } from '../../../shared/api/dongle.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import { toHex } from '../../../shared/bytes.ts'
import { generateKey } from '../../crypto/keys.ts'
import type { Exchange } from '../../stone/control.ts'
import { writeFileSafely } from '../../support/files.ts'
import type { UartClient } from '../../uart/client.ts'
import type { Host } from '../context.ts'
import type { DongleLine } from './line.ts'
import { UartKeys } from './uart-keys.ts'

const LISTEN_MS = 15_000

/** Sets, imports and exports the UART key of the attached stone. */
export class DongleKeys {
  private readonly store: UartKeys

  constructor(
    private readonly dongle: DongleLine,
    private readonly host: Host,
    private readonly line: { client(): UartClient; audited: (exchange: Exchange) => Exchange },
  ) {
    this.store = new UartKeys(host.tools.workspace)
  }

  /** A cloud export may hold the key too. */
  candidatesFor({ mac }: AttachedStone): Uint8Array[] {
    const ledger = this.host.openSite?.ledger(false)
    const record = ledger?.byMac(mac)
    const imported = record && ledger?.keysOf(record.stoneId).uartKey
    return [...this.store.of(mac), ...(imported ? [imported] : [])]
  }

  /** Makes the stone ask for a key from now on. One that asks for a lost key gets the new one over Bluetooth. */
  async set(key = generateKey()): Promise<void> {
    const { state, stone } = await this.dongle.connect()
    const { mac } = stone!
    const { visits, devices, radio } = this.host.tools
    const isHeard = (): Promise<unknown> => devices.next((device) => device.id === mac, LISTEN_MS)
    if (
      state === 'locked' &&
      (this.dongle.status.simulated !== radio.status.simulated || !(await isHeard()))
    ) {
      throw new StudioError(
        'UART_KEY_NEEDED',
        'The stone holds a UART key that is not at hand, and Bluetooth does not hear it. Nothing was changed.',
        'Import its key, or turn Bluetooth on and select its site.',
      )
    }
    this.store.add(mac, key)
    if (state === 'ready') await this.line.client().setKey(key, this.line.audited)
    else {
      await visits.hold(mac, (stone) => stone.connect(({ control }) => control.setState('uartKey', key)))
    }
    await this.dongle.ready()
  }

  /** For a stone that holds this key already. It is kept only if it fits. */
  async import(key: Uint8Array): Promise<void> {
    const client = this.line.client()
    await client.connect(key)
    if (!client.key || toHex(client.key) !== toHex(key)) {
      const why = client.status.stone!.encryptionRequired ? 'holds another UART key' : 'has no UART key'
      throw new StudioError(
        'INVALID_KEY',
        `The stone ${why}. Nothing was changed.`,
        'Check the file, or set a new key.',
      )
    }
    this.store.add(client.status.stone!.mac, key)
    await this.dongle.open()
  }

  /** Writes the key in plain text, readable by its owner alone, for a hub or as a backup. */
  async export(path: string, overwrite: boolean): Promise<void> {
    await this.dongle.ready()
    const { key } = this.line.client()
    if (!key) throw new StudioError('NOT_FOUND', 'The stone has no UART key.', 'Set one first.')
    writeFileSafely(path, `${toHex(key)}\n`, { overwrite, mode: 0o600 })
  }
}

/** Requests to a bootloader over one link. */
import { StudioError } from '../../../shared/api/errors.ts'
import {
  DFU_EXTENDED_ERRORS,
  DFU_OPERATIONS,
  DFU_RESPONSE,
  DFU_RESULTS,
  USE_LEGACY_TOOL,
} from '../../../shared/protocol/dfu.ts'
import type { DfuOperation } from '../../../shared/protocol/dfu.ts'
import { DEVICE_INFORMATION, DFU_SERVICE, LEGACY_DFU_SERVICE_UUID } from '../../../shared/protocol/gatt.ts'
import { restText } from '../../../shared/protocol/layout.ts'
import type { Link } from '../../radio/radio.ts'
import { sleep, withDeadline } from '../../support/clock.ts'
import type { Clock } from '../../support/clock.ts'
import { quote } from '../../support/text.ts'

/** Executing an object waits for the flash, and the last one for the hash of the whole image. */
const RESPONSE_TIMEOUT_MS = 10_000

/** "wrong hardware" for the code of `wrongHardware`. */
function nameOf(codes: Record<string, number>, code: number | undefined): string {
  const name = Object.keys(codes).find((candidate) => codes[candidate] === code)
  return name?.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`) ?? `error ${code}`
}

export class DfuRefusal extends StudioError {
  constructor(
    operation: DfuOperation,
    readonly result: number | undefined,
    detail: number | undefined,
  ) {
    const cause =
      result === DFU_RESULTS.extended ? nameOf(DFU_EXTENDED_ERRORS, detail) : nameOf(DFU_RESULTS, result)
    super(
      'RESULT_NOT_SUCCESS',
      `The bootloader refused "${operation}": ${cause}.`,
      'Check that the package is meant for this stone, and update it again.',
    )
  }
}

/** The version of a Crownstone's bootloader of Secure DFU. Anything else is refused. */
async function identify(link: Link): Promise<string> {
  const offers = (uuid: string): boolean =>
    link.characteristics.some((one) => [one.service, one.uuid].includes(uuid))
  const { firmwareRevision } = DEVICE_INFORMATION
  const version = offers(firmwareRevision) ? restText.decode(await link.read(firmwareRevision)).trim() : ''
  if (offers(LEGACY_DFU_SERVICE_UUID)) {
    throw new StudioError(
      'PROTOCOL_NOT_SUPPORTED',
      `The stone has a legacy bootloader${version && ` (${quote(version)})`}, which takes no Secure DFU. Nothing was sent.`,
      USE_LEGACY_TOOL,
    )
  }
  if (!offers(DFU_SERVICE.controlPoint))
    throw new StudioError('DISCONNECTED', 'The stone has left DFU mode.', 'Try again.')
  if (version) return version
  throw new StudioError(
    'PROTOCOL_NOT_SUPPORTED',
    "The device gives no bootloader version, as every Crownstone's bootloader does. Nothing was sent.",
    'Check its address: other Nordic products look the same in DFU mode.',
  )
}

export class DfuClient {
  private waiting: { code: number; settle(response: Uint8Array | StudioError): void } | null = null

  private constructor(
    readonly link: Link,
    readonly clock: Clock,
    /** The bootloader's own, which is the only source that is always right. */
    readonly version: string,
  ) {
    void link.closed.then((reason) => this.waiting?.settle(reason))
  }

  static async open(link: Link, clock: Clock): Promise<DfuClient> {
    const client = new DfuClient(link, clock, await identify(link))
    await link.subscribe(DFU_SERVICE.controlPoint, (data) => {
      if (data[0] === DFU_RESPONSE && data[1] === client.waiting?.code) client.waiting?.settle(data)
    })
    return client
  }

  /** Restarts the stone, into its firmware if it has any. It may hang up before it acknowledges. */
  async leave(): Promise<void> {
    await this.link.write(DFU_SERVICE.controlPoint, Uint8Array.of(DFU_OPERATIONS.abort)).catch(() => {})
  }

  /** Ends early when the link does. */
  async pause(ms: number): Promise<void> {
    if (ms <= 0) return
    const ended = new AbortController()
    const slept = sleep(this.clock, Math.ceil(ms), ended.signal)
    const reason = await Promise.race([slept, this.link.closed]).finally(() => ended.abort())
    if (reason) throw reason
  }

  /** Returns what follows the result code. */
  async request(operation: DfuOperation, payload: Iterable<number> = []): Promise<Uint8Array> {
    const code = DFU_OPERATIONS[operation]
    const arrival = new Promise<Uint8Array | StudioError>((settle) => (this.waiting = { code, settle }))
    await this.link.write(DFU_SERVICE.controlPoint, Uint8Array.of(code, ...payload))
    const response = await withDeadline(
      this.clock,
      arrival,
      RESPONSE_TIMEOUT_MS,
      () =>
        new StudioError(
          'TIMEOUT',
          `The bootloader did not answer "${operation}".`,
          'Move closer and try again.',
        ),
    )
    if (response instanceof StudioError) throw response
    const [, , result, detail] = response
    if (result === DFU_RESULTS.success) return response.subarray(3)
    throw new DfuRefusal(operation, result, detail)
  }
}

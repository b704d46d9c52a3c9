/** `ble.control` and `ble.state`: commands for the connected stone. */
import { UNGUARDED_DIMMING_WARNING } from '../../shared/api/devices.ts'
import { hasCode, StudioError } from '../../shared/api/errors.ts'
import type { CommandName, CommandResult } from '../../shared/protocol/commands.ts'
import { SWITCH_VALUES } from '../../shared/protocol/fields.ts'
import { isUnencrypted } from '../../shared/protocol/legacy/generations.ts'
import { FACTORY_RESET_CODE } from '../../shared/protocol/payloads.ts'
import type { BleSession } from '../ble/connect.ts'
import { intensityOf, readTime, setLocalTime } from '../stone/operations.ts'
import { ADDRESS, FLAG, isWithin, parameter, readArguments, wholeNumber } from './arguments.ts'
import type { Bytes } from './arguments.ts'
import { sendCommand } from './checked-control.ts'
import type { CommandFields, RawResult } from './checked-control.ts'
import { FilterModule } from './filters.ts'
import { toErrorBitmask, toSwitchState } from './python-types.ts'
import type { ErrorBitmask, SwitchState } from './python-types.ts'

/** Firmware 0.4 has no setting that allows dimming, so each call has to. */
interface DimOptions {
  dimmable?: boolean
}

const DIMMABLE = FLAG.default(false)
const SWITCH_VALUE = parameter<number>(
  'a whole number from 0 to 100, or a SwitchValSpecial',
  (value) => isWithin(value, 0, 100) || Object.values<unknown>(SWITCH_VALUES).includes(value),
)
const ALL_ERRORS = 0xffffffff

export class ControlModule extends FilterModule {
  constructor(
    private readonly connection: () => BleSession,
    private readonly recover: (id: string) => Promise<void>,
    private readonly timeZone: () => string | null,
    private readonly isFirmware50: () => boolean,
  ) {
    super(() => connection().control)
  }

  /** 0 to 100, or a `SwitchValSpecial`. A locked stone accepts this and does nothing: read the state back. */
  async setSwitch(switchVal: number, options?: DimOptions): Promise<void> {
    const call = readArguments('setSwitch', { switchVal: SWITCH_VALUE, dimmable: DIMMABLE }, [
      switchVal,
      options,
    ])
    if (call.switchVal > 0 && call.switchVal < 100) this.guardDimmer(call.dimmable)
    const isSpecial = call.switchVal === SWITCH_VALUES.toggle || call.switchVal === SWITCH_VALUES.behaviour
    const value = isSpecial && this.isFirmware50() ? await this.onFirmware50(call.switchVal) : call.switchVal
    await this.stone().send('switch', { value })
  }

  async setRelay(turnOn: boolean): Promise<void> {
    const on = readArguments('setRelay', { turnOn: FLAG }, [turnOn]).turnOn
    await this.stone().send('relay', { on })
  }

  async setDimmer(intensity: number, options?: DimOptions): Promise<void> {
    const parameters = { intensity: wholeNumber(0, 100), dimmable: DIMMABLE }
    const call = readArguments('setDimmer', parameters, [intensity, options])
    if (call.intensity > 0) this.guardDimmer(call.dimmable)
    await this.stone().send('dimmer', { value: call.intensity })
  }

  async allowDimming(allow: boolean): Promise<void> {
    const on = readArguments('allowDimming', { allow: FLAG }, [allow]).allow
    await this.stone().send('allowDimming', { on })
  }

  async lockSwitch(lock: boolean): Promise<void> {
    const on = readArguments('lockSwitch', { lock: FLAG }, [lock]).lock
    await this.stone().send('lockSwitch', { on })
  }

  async resetErrors(bitmask?: number | { bitmask?: number }): Promise<void> {
    const parameters = { bitmask: wholeNumber(0, ALL_ERRORS).default(ALL_ERRORS) }
    const call = readArguments('resetErrors', parameters, [bitmask])
    await this.stone().send('resetErrors', call)
  }

  /**
   * Any command. By name it takes the command's fields, and throws unless the stone reports success. By number it
   * takes bytes, and resolves with any answer. Both refuse a value that would stop a stone.
   */
  send<Name extends CommandName>(name: Name, ...fields: CommandFields<Name>): Promise<CommandResult<Name>>
  send(commandType: number, payload?: Bytes): Promise<RawResult>
  async send(command: unknown, value?: unknown): Promise<unknown> {
    return sendCommand(this.stone(), command, value)
  }

  /**
   * A factory reset without keys, in the first minute after the stone got power. It connects by itself, and
   * resolves once the stone advertises in setup mode.
   */
  async recovery(address: string): Promise<void> {
    await this.recover(readArguments('recovery', { address: ADDRESS }, [address]).address)
  }

  /** Sets the stone's clock to the local time of the client's `timeZone`. */
  async setTime(): Promise<void> {
    await setLocalTime(this.stone(), this.timeZone())
  }

  /** The stone restarts two seconds later. */
  async reset(): Promise<void> {
    await this.stone().send('reset')
  }

  /** The stone forgets its keys and returns to setup mode. */
  async commandFactoryReset(): Promise<void> {
    await this.stone().send('factoryReset', { code: FACTORY_RESET_CODE })
  }

  async putInDfuMode(): Promise<void> {
    await this.stone().send('goToDfu')
  }

  /** Asks the stone to end the connection. It does so before it can answer. */
  async disconnect(): Promise<void> {
    const connection = this.connection()
    await connection.control.send('disconnect').catch((error: unknown) => {
      if (!hasCode(error, 'DISCONNECTED')) throw error
    })
    await connection.close()
  }

  /** Firmware 5.0 takes "toggle" and "back to the rules" for fully on. Older clients translate them already. */
  private async onFirmware50(value: number): Promise<number> {
    if (value === SWITCH_VALUES.toggle)
      return intensityOf(await this.stone().getState('switchState')) > 0 ? 0 : SWITCH_VALUES.smartOn
    const cause = 'Firmware before 5.1 cannot be handed back to its rules. Its load was left as it is.'
    throw new StudioError('PROTOCOL_NOT_SUPPORTED', cause, 'Update the stone, or switch it on or off.')
  }

  private guardDimmer(dimmable: boolean): void {
    if (dimmable || !isUnencrypted(this.connection().generation)) return
    const remedy = 'If the load is dimmable, pass { dimmable: true }.'
    throw new StudioError('CONFIRMATION_REQUIRED', UNGUARDED_DIMMING_WARNING, remedy)
  }
}

export class StateModule {
  constructor(private readonly connection: () => BleSession) {}

  async getSwitchState(): Promise<SwitchState> {
    return toSwitchState(await this.connection().control.getState('switchState'))
  }

  /** Seconds since 1970 plus the local offset; 0 when the clock is not set. */
  async getTime(): Promise<number> {
    return readTime(this.connection().control)
  }

  async getDimmingAllowed(): Promise<boolean> {
    return this.connection().control.getState('dimmingAllowed')
  }

  async getSwitchLocked(): Promise<boolean> {
    return this.connection().control.getState('switchLocked')
  }

  /** In watts. */
  async getPowerUsage(): Promise<number> {
    return (await this.connection().control.getState('powerUsage')) / 1000
  }

  async getErrors(): Promise<ErrorBitmask> {
    return toErrorBitmask(await this.connection().control.getState('errors'))
  }

  /** In °C. */
  async getChipTemperature(): Promise<number> {
    return this.connection().control.getState('temperature')
  }
}

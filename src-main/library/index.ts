/** What the package exports. Everything here is kept working in later releases. */
export {
  StudioError,
  StudioError as CrownstoneBleException,
  StudioError as CrownstoneException,
} from '../../shared/api/errors.ts'
export type { ErrorCode } from '../../shared/api/errors.ts'
export type { ServiceData } from '../../shared/protocol/service-data.ts'
export { CrownstoneBle } from './crownstone-ble.ts'
export type { CrownstoneBleOptions } from './crownstone-ble.ts'
export type { SetupValues } from './ble-parameters.ts'
export { CrownstoneUart } from './crownstone-uart.ts'
export type { CrownstoneUartOptions, KnownCrownstone } from './crownstone-uart.ts'
export type { AttachedStone, LineStatus, MeshOutcome, PortInfo } from '../../shared/api/dongle.ts'
export type { StoneMessage } from '../../shared/protocol/uart/messages.ts'
export type { MeshOptions } from '../uart/mesh.ts'
export { BleEventBus, BleTopics } from './event-bus.ts'
export type { BleTopic, EventBus } from './event-bus.ts'
export { AssetFilter, FilterType } from './asset-filter.ts'
export type { AssetIdSource } from './asset-filter.ts'
export type { FilterModule, FilterSummaries } from './filters.ts'
export type { RawResult } from './checked-control.ts'
export { PowerSamplesType } from './debug.ts'
export type { BootloaderInfo, DebugModule, EventCount, PowerSamples, SwitchHistoryItem } from './debug.ts'
export type { MicroappStatus } from '../../shared/api/microapps.ts'
export type { MicroappModule, MicroappUpload } from './microapp.ts'
export { provision } from './provision.ts'
export type { PlannedStone, ProvisionOptions, ProvisionResult } from './provision.ts'
export type { QueueRow } from '../../shared/api/queue.ts'
export type { ControlModule, StateModule } from './modules.ts'
export {
  AdvType,
  BleError,
  CrownstoneError,
  CrownstoneOperationMode,
  SwitchValSpecial,
} from './python-types.ts'
export type { ErrorBitmask, SwitchState } from './python-types.ts'
export type { Payload, ScanData } from './scan-data.ts'
export type { FoundCrownstone, NearestOptions } from './scans.ts'
export { checkBehaviours, previewBehaviours } from './behaviours.ts'
export type { BehavioursDiff, BehavioursModule, PreviewOptions } from './behaviours.ts'
export { readRuleFile as readBehavioursFile } from '../features/behaviours/rule-file.ts'
export type { Rule as Behaviour } from '../../shared/behaviours/rule.ts'
export type { ShownRule } from '../../shared/behaviours/shown.ts'

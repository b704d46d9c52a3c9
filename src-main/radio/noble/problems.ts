/** What can be wrong with the radio, each with its remedy on this platform. */
import { StudioError } from '../../../shared/api/errors.ts'

export const RADIO_NODE_VARIABLE = 'CROWNSTONE_STUDIO_RADIO_NODE'

const GRANT_RAW_SOCKETS = `a Node binary, run "sudo setcap cap_net_raw+eip" on the copy, and set ${RADIO_NODE_VARIABLE} to its path.`

function onThisPlatform(texts: { linux: string; darwin: string; win32: string }): string {
  const { platform } = process
  return platform === 'darwin' || platform === 'win32' ? texts[platform] : texts.linux
}

export function noAdapter(cause = 'No Bluetooth Low Energy adapter was found.'): StudioError {
  const remedy = onThisPlatform({
    linux: 'Plug in a Bluetooth 4.0 or later adapter, and check that "bluetoothctl list" shows it.',
    darwin: 'Check that System Information lists a Bluetooth controller; a virtual machine has none.',
    win32: 'Plug in a Bluetooth 4.0 or later adapter, and check its driver in Device Manager.',
  })
  return new StudioError('NO_ADAPTER', cause, remedy)
}

/** So it is in a container with a network of its own, which may still reach its host's BlueZ. */
export class NoSockets extends StudioError {}

export function noKernelSupport(): StudioError {
  return new NoSockets(
    'NO_ADAPTER',
    'No Bluetooth adapter can be reached: this system offers no Bluetooth sockets.',
    'Plug in an adapter and run "sudo modprobe bluetooth". A container needs the network of its host. To try the program without one, use --radio sim.',
  )
}

export function adapterOff(): StudioError {
  const remedy = onThisPlatform({
    linux: 'Run "rfkill unblock bluetooth", then "bluetoothctl power on".',
    darwin: 'Turn it on in System Settings > Bluetooth.',
    win32: 'Turn it on in Settings > Bluetooth & devices, and turn flight mode off.',
  })
  return new StudioError('ADAPTER_OFF', 'The Bluetooth adapter is off.', remedy)
}

export function scanRefused(cause: string): StudioError {
  const remedy = onThisPlatform({
    linux: 'Close other Bluetooth programs, then run "bluetoothctl power off" and "bluetoothctl power on".',
    darwin: 'Turn it off and on in System Settings > Bluetooth.',
    win32: 'Turn it off and on in Settings > Bluetooth & devices, and update its driver.',
  })
  return new StudioError(
    'SCAN_REFUSED',
    `The Bluetooth adapter refuses to scan (${cause}).`,
    `${remedy} If that does not help, plug it in again or use another.`,
  )
}

export function noPermission(): StudioError {
  const remedy = onThisPlatform({
    linux: `Copy ${GRANT_RAW_SOCKETS}`,
    darwin: 'Allow this app, or your terminal, in System Settings > Privacy & Security > Bluetooth.',
    win32: 'Allow apps to use radios and other devices in Settings > Privacy & security.',
  })
  return new StudioError('NO_PERMISSION', 'This program is not allowed to use Bluetooth.', remedy)
}

export function noBluez(cause: string): StudioError {
  return new StudioError(
    'RADIO_UNAVAILABLE',
    `The Bluetooth service BlueZ cannot be reached: ${cause}.`,
    `Install the bluez package and run "sudo systemctl enable --now bluetooth". To do without BlueZ, copy ${GRANT_RAW_SOCKETS}`,
  )
}

export function noBluezPermission(): StudioError {
  return new StudioError(
    'NO_PERMISSION',
    'This account is not allowed to use the Bluetooth service BlueZ.',
    `Run "sudo usermod -aG bluetooth $USER", then log in again. To do without BlueZ, copy ${GRANT_RAW_SOCKETS}`,
  )
}

export function noSerialAdapter(path: string, cause: string): StudioError {
  return new StudioError(
    'NO_ADAPTER',
    `There is no usable Bluetooth adapter at ${path}: ${cause}.`,
    'Check the path, that the adapter is plugged in and runs HCI UART firmware, and that no other program uses it.',
  )
}

export function noSerialPermission(path: string): StudioError {
  const remedy = onThisPlatform({
    linux: 'Join the group that owns it ("sudo usermod -aG dialout $USER"), then log in again.',
    darwin: 'Give your account read and write access to it.',
    win32: 'Close the program that is using the port.',
  })
  return new StudioError('NO_PERMISSION', `This program is not allowed to open ${path}.`, remedy)
}

export function libraryUnusable(name: string, cause: string): StudioError {
  const tools = onThisPlatform({
    linux: 'Install build-essential and Python 3',
    darwin: 'Run "xcode-select --install"',
    win32: 'Install the Visual Studio C++ build tools',
  })
  return new StudioError(
    'RADIO_UNAVAILABLE',
    `The Bluetooth library ${name} cannot be used: ${cause}.`,
    `${tools}, then install Crownstone Studio again with its optional dependencies.`,
  )
}

export function cannotStart(cause: string): StudioError {
  const remedy = process.env[RADIO_NODE_VARIABLE]
    ? `Check that ${RADIO_NODE_VARIABLE} is the path of Node 20.19 or later.`
    : 'Install Crownstone Studio again.'
  return new StudioError('RADIO_UNAVAILABLE', `The radio process could not start: ${cause}.`, remedy)
}

export function restarted(cause: string): StudioError {
  return new StudioError(
    'RADIO_RESTARTED',
    `The radio had to restart: ${cause}.`,
    'Try again. If it keeps happening, unplug the adapter and plug it in again.',
  )
}

export function radioClosed(): StudioError {
  return new StudioError('RADIO_UNAVAILABLE', 'The radio has been closed.', 'Open a new one.')
}

const COME_CLOSER = 'Check that the device has power and is within range, then try again.'

export function connectionFailed(id: string, cause: string, remedy = COME_CLOSER): StudioError {
  return new StudioError('CONNECTION_FAILED', `Could not connect to ${id}: ${cause}.`, remedy)
}

export function disconnected(id: string, cause: string): StudioError {
  return new StudioError('DISCONNECTED', `The link to ${id} ended: ${cause}.`, 'Connect again.')
}

export function unanswered(id: string, what: string, timeoutMs: number): StudioError {
  return new StudioError(
    'TIMEOUT',
    `${id} did not answer a ${what} within ${timeoutMs / 1000} s.`,
    COME_CLOSER,
  )
}

/** The first line of whatever noble threw or reported, which is not always an Error. */
export function causeOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error)
  return text.split('\n', 1)[0]!.slice(0, 200).replace(/\.$/, '')
}

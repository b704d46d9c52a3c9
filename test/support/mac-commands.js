// One use of every command that takes a stone's address. They run in this order, on one site.

const TAG = 'd3:5c:01:9b:22:4e'

/**
 * As [command, ...arguments], for the stones with ids 1 and 2, which run 5.7.0. `files` has a package of that
 * firmware, a capture, rules and a microapp, and the site has a filter. `recover` needs a power cycle, and takes no site.
 */
export const macCommands = ([mac, other], files) => [
  ['switch', mac, 'identify'],
  ['inspect show', mac],
  ['inspect set-time', mac],
  ['inspect reset-errors', mac],
  ['inspect samples', mac],
  ['inspect send', mac, 'getUptime'],
  ['config get', mac],
  ['config set', mac, 'txPower=0'],
  ['config diff', mac, other],
  ['profile save', 'Lamps', mac],
  ['config apply', 'Lamps', other],
  ['behaviours apply', files.rules, mac, '--yes'],
  ['behaviours preview', files.rules, mac],
  ['behaviours get', mac],
  ['behaviours diff', files.rules, mac, '--check'],
  ['behaviours record', mac],
  ['behaviours restore', mac, '--yes'],
  ['clocks refresh', mac, '--yes'],
  ['mesh switch', 'off', '--ids', '2', '--via', mac],
  ['mesh set-time', '--all', '--no-wait', '--via', mac],
  ['mesh set', 'ibeaconTxPower=-50', '--ids', '2', '--via', mac],
  ['capture watch', '--stone', mac, '--seconds', '1'],
  ['replay', files.capture, '--stone', mac],
  ['verify', mac, '--mesh-seconds', '0'],
  ['firmware update', files.firmware, mac, '--yes'],
  ['microapp upload', mac, files.microapp, '--yes'],
  ['microapp validate', mac],
  ['microapp enable', mac, '--yes'],
  ['microapp message', mac, 'hello'],
  ['microapp status', mac],
  ['microapp disable', mac],
  ['microapp remove', mac, '--yes'],
  ['inspect reboot', other],
  ['stone remove', '1', '--without-reset', '--yes'],
  ['stone adopt', mac],
  ['inspect factory-reset', mac, '--yes'],
  ['replace', '1', mac, '--yes'],
  ['recover', mac, '--yes'],
  // Without a neighbour by now: an emulated stone that tries to pass its filters on takes no more connections.
  ['filters upload', other],
  ['inspect dfu', other, '--yes'],
  ['stone add', mac, '--name', 'Lamp', '--yes'],
]

/** Likewise, for a stone with firmware 0.4. */
export const v0MacCommands = (mac) =>
  [
    ['states'],
    ['watch', '--seconds', '1'],
    ['clear-reset-counter'],
    ['pwm', '0'],
    ['relay', 'on'],
    ['track', TAG, '--rssi', '-70', '--dimmable'],
    ['tracked'],
    ['untrack', TAG],
    ['scan', '--seconds', '1'],
    ['schedule-set', '--at', '2037-01-31 18:30', '--percent', '0', '--id', '1'],
    ['schedule'],
    ['schedule-remove', '1'],
    ['send', 'switch', 'value=0'],
    ['mesh-send', 'switch', 'value=0', '--to', 'all'],
    ['mesh-watch', '--seconds', '1'],
  ].map(([name, ...rest]) => [`inspect v0 ${name}`, mac, ...rest])

export const TAG_LIST = `value\n${TAG}`

import { accessSync, constants } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, test } from 'vitest'

const TOOLS = {
  chromium: {
    names: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    install: 'sudo apt-get install chromium (macOS: brew install --cask chromium)',
    places: [
      '/Applications/Chromium.app/Contents/MacOS/Chromium',
      '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
      'C:/Program Files/Google/Chrome/Application/chrome.exe',
      'C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe',
    ],
  },
  'chromium-headless-shell': { names: ['chromium-headless-shell', 'chrome-headless-shell'] },
  'dbus-daemon': {
    names: ['dbus-daemon'],
    install: 'sudo apt-get install dbus-daemon',
    linuxOnly: "BlueZ is Linux's",
  },
  mosquitto: {
    names: ['mosquitto'],
    install: 'sudo apt-get install mosquitto openssl (macOS: brew install mosquitto openssl)',
    places: ['/usr/sbin/mosquitto', '/opt/homebrew/sbin/mosquitto', '/usr/local/sbin/mosquitto'],
  },
  magick: { names: ['magick', 'convert'] },
  tshark: { names: ['tshark'], install: 'sudo apt-get install tshark (macOS: brew install wireshark)' },
  socat: {
    names: ['socat'],
    install: 'sudo apt-get install socat',
    linuxOnly: "Only Linux's pseudo-terminals take a serial port's settings",
  },
}

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK)
    return true
  } catch {
    return false
  }
}

export function findTool(tool) {
  const { names, places = [] } = TOOLS[tool]
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  const suffix = process.platform === 'win32' ? '.exe' : ''
  return [...names.flatMap((name) => folders.map((folder) => join(folder, name + suffix))), ...places].find(
    isExecutable,
  )
}

function skipped(title, reason) {
  test(title, (context) => {
    // The default reporter counts a skip, but does not print its reason.
    console.warn(`Skipped: ${reason}`)
    context.skip(reason)
  })
}

export function describeOnLinux(title, why, suite) {
  if (process.platform === 'linux') describe(title, suite)
  else skipped(title, `${why}, so this runs on Linux only.`)
}

/** A suite that needs a program. Without it, it shows as skipped, with the line that installs it. */
export function describeWith(tool, title, suite) {
  const { install, linuxOnly } = TOOLS[tool]
  if (linuxOnly && process.platform !== 'linux') describeOnLinux(title, linuxOnly, suite)
  else if (findTool(tool)) describe(title, suite)
  else skipped(title, `${tool} is not on PATH. Install it: ${install}`)
}

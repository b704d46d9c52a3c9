/** The built interface, as both the desktop and the web host hand it out. */
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, extname, join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { StudioError } from '../../shared/api/errors.ts'

/** The build puts every chunk in one folder, with the interface below it. */
export const BUILD_FOLDER = dirname(fileURLToPath(import.meta.url))

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2',
}

export interface Asset {
  body: Buffer
  contentType: string
}

/** By their path from the interface's root. Requests are looked up here and never reach the file system. */
export function loadAssets(folder = join(BUILD_FOLDER, 'renderer')): Map<string, Asset> {
  const assets = new Map<string, Asset>()
  try {
    for (const name of filesBelow(folder)) {
      const contentType = CONTENT_TYPES[extname(name)]
      if (contentType)
        assets.set(name.replaceAll(sep, '/'), { body: readFileSync(join(folder, name)), contentType })
    }
  } catch {
    assets.clear()
  }
  const page = assets.get('index.html')
  if (!page) throw new StudioError('FILE_UNREADABLE', 'The interface is not built.', 'Run: npm run build')
  return assets.set('', page)
}

/** Electron's archive format does not list folders recursively. */
function filesBelow(root: string, folder = ''): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesBelow(root, join(folder, entry.name)) : [join(folder, entry.name)],
  )
}

/** `connectTo` is the one place that the page may open a connection to. */
export function securityHeaders(connectTo = "'none'"): Record<string, string> {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "font-src 'self'",
    `connect-src ${connectTo}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ]
  return {
    'Content-Security-Policy': policy.join('; '),
    'X-Content-Type-Options': 'nosniff',
    'Referrer-Policy': 'no-referrer',
    'Cross-Origin-Opener-Policy': 'same-origin',
    'Cross-Origin-Resource-Policy': 'same-origin',
    'Cache-Control': 'no-store',
  }
}

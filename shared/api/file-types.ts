/** What the file dialogs filter on. A filter only helps to find a file: readers go by its content. */
export const FILE_TYPES = {
  backup: { label: 'Site backups', extensions: ['csbackup'] },
  capture: { label: 'Captures and logs', extensions: ['cscap', 'pcap', 'pcapng', 'btsnoop', 'pklg', 'log'] },
  table: { label: 'Spreadsheets and lists', extensions: ['csv', 'tsv', 'txt', 'xlsx'] },
  json: { label: 'JSON files', extensions: ['json'] },
  firmware: { label: 'Firmware packages', extensions: ['zip'] },
  microapp: { label: 'Microapps', extensions: ['bin'] },
  certificate: { label: 'Certificates', extensions: ['pem', 'crt', 'cer'] },
  keys: { label: 'Key files and exports', extensions: ['json', 'txt', 'zip'] },
} satisfies Record<string, { label: string; extensions: string[] }>

export type FileType = keyof typeof FILE_TYPES

export interface FileQuestion {
  purpose: 'open' | 'save' | 'folder'
  title: string
  /** Its extension is the filter when saving. */
  suggestedName?: string
  type?: FileType
}

/** In lower case and without the dot. Empty when there is none. */
export const extensionOf = (name: string): string => /\.([^./\\]+)$/.exec(name)?.[1]!.toLowerCase() ?? ''

export const isOfType = (name: string, type: FileType): boolean =>
  FILE_TYPES[type].extensions.includes(extensionOf(name))

export function filterFor({
  type,
  suggestedName = '',
}: FileQuestion): { label: string; extensions: string[] } | null {
  if (type) return FILE_TYPES[type]
  const extension = extensionOf(suggestedName)
  return extension ? { label: `${extension.toUpperCase()} files`, extensions: [extension] } : null
}

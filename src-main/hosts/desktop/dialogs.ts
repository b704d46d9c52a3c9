import { BrowserWindow, dialog } from 'electron'
import { errorText, toStudioError } from '../../../shared/api/errors.ts'
import type { DesktopServices } from '../../studio/app.ts'

export const chooseFile: NonNullable<DesktopServices['chooseFile']> = async ({
  purpose,
  title,
  suggestedName,
}) => {
  const parent = BrowserWindow.getAllWindows()[0]!
  if (purpose !== 'save') {
    const kind = purpose === 'folder' ? 'openDirectory' : 'openFile'
    return (await dialog.showOpenDialog(parent, { title, properties: [kind] })).filePaths[0] ?? null
  }
  const properties = ['createDirectory' as const, 'showOverwriteConfirmation' as const]
  return (
    (await dialog.showSaveDialog(parent, { title, defaultPath: suggestedName, properties })).filePath || null
  )
}

export function showError(title: string, error: unknown): void {
  dialog.showErrorBox(title, errorText(toStudioError(error)))
}

import { basename, dirname, join } from 'node:path'
import { app as electron, dialog, shell } from 'electron'
import { z } from 'zod'
import { errorText, StudioError, toStudioError } from '../../../shared/api/errors.ts'
import { FILE_TYPES, filterFor, isOfType } from '../../../shared/api/file-types.ts'
import type { FileQuestion, FileType } from '../../../shared/api/file-types.ts'
import { isFolder } from '../../features/folders.ts'
import { recall, remember } from './user-data.ts'
import { mainWindow } from './window.ts'

const FOLDERS_FILE = 'folders.json'
const MAX_REVEALABLE = 50

/** By file type, and `last` for whichever came last. Electron itself starts every dialog in Downloads. */
const savedFolders = z.object({ version: z.literal(1), folders: z.record(z.string(), z.string()) })

let savedPaths: string[] = []

function typeOf({ type, suggestedName = '' }: FileQuestion): FileType | undefined {
  return type ?? (Object.keys(FILE_TYPES) as FileType[]).find((known) => isOfType(suggestedName, known))
}

async function ask(question: FileQuestion, folder: string): Promise<string | undefined> {
  const filter = filterFor(question)
  const filters = filter
    ? [
        { name: filter.label, extensions: filter.extensions },
        { name: 'All files', extensions: ['*'] },
      ]
    : []
  const defaultPath = join(folder, basename(question.suggestedName ?? ''))
  const options = { title: question.title, defaultPath, filters }
  if (question.purpose !== 'save') {
    const kind = question.purpose === 'folder' ? 'openDirectory' : 'openFile'
    return (await dialog.showOpenDialog(mainWindow(), { ...options, properties: [kind] })).filePaths[0]
  }
  const properties = ['createDirectory' as const, 'showOverwriteConfirmation' as const]
  const { canceled, filePath } = await dialog.showSaveDialog(mainWindow(), { ...options, properties })
  return canceled ? undefined : filePath
}

export async function chooseFile(question: FileQuestion): Promise<string | null> {
  const folders = recall(FOLDERS_FILE, savedFolders)?.folders ?? {}
  const type = typeOf(question) ?? 'last'
  const start = [folders[type], folders.last].find((folder) => folder && isFolder(folder))
  const path = await ask(question, start ?? electron.getPath('documents'))
  if (!path) return null
  remember(FOLDERS_FILE, { version: 1, folders: { ...folders, [type]: dirname(path), last: dirname(path) } })
  if (question.purpose === 'save') savedPaths = [...savedPaths, path].slice(-MAX_REVEALABLE)
  return path
}

/** Only what the user chose to save, so that the page cannot send the file manager anywhere else. */
export function showInFolder(path: string): void {
  if (!savedPaths.includes(path)) {
    throw new StudioError('NOT_FOUND', 'That file was not saved from this window.', 'Save it again.')
  }
  shell.showItemInFolder(path)
}

/** Unlike Electron's error box this does not block, so a running job goes on behind it. */
export function showError(title: string, error: unknown): void {
  const detail = errorText(toStudioError(error))
  void dialog.showMessageBox(mainWindow(), { type: 'error', message: title, detail })
}

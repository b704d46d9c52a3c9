import type { FilterDefinition, FiltersView } from '../../../shared/api/assets.ts'
import { StudioError } from '../../../shared/api/errors.ts'
import type { Site } from '../../../shared/api/sites.ts'
import { compileSet } from '../../../shared/assets/compile.ts'
import type { CompiledSet } from '../../../shared/assets/compile.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { fromDocument, toDocument } from './filter-file.ts'

type LastUpload = FiltersView['lastUpload']

/** A site's filters in the workspace. Only a set that a stone can keep is ever stored. */
export class SiteFilters {
  private readonly key: string
  private cache: { json: string | undefined; set: CompiledSet } | undefined

  constructor(
    private readonly workspace: Workspace,
    readonly site: Site,
  ) {
    this.key = `assetFilters/${site.id}`
  }

  /** Read anew each time, since another process may have changed them. */
  compiled(): CompiledSet {
    const stored = this.workspace.setting(this.key)
    const json = JSON.stringify(stored)
    if (!this.cache || this.cache.json !== json) {
      this.cache = { json, set: compileSet(stored === undefined ? [] : fromDocument(stored)) }
    }
    return this.cache.set
  }

  /** True also when the last filter was removed again. */
  get wasEdited(): boolean {
    return this.workspace.setting(this.key) !== undefined
  }

  list(): FilterDefinition[] {
    return this.compiled().filters.map(({ definition }) => definition)
  }

  /** `replaces` is the id of the filter that this one takes the place of. */
  save(filter: FilterDefinition, replaces?: number): void {
    this.change((filters) => {
      const others = filters.filter(({ id }) => id !== replaces)
      if (!others.some(({ id }) => id === filter.id)) return [...others, filter]
      throw new StudioError(
        'ALREADY_EXISTS',
        `The site has a filter ${filter.id} already.`,
        'Choose another id, or remove that filter first.',
      )
    })
  }

  remove(id: number): void {
    this.change((filters) => {
      if (filters.some((filter) => filter.id === id)) return filters.filter((filter) => filter.id !== id)
      throw new StudioError('NOT_FOUND', `The site has no filter ${id}.`, 'Check the list of filters.')
    })
  }

  import(imported: FilterDefinition[], replace = false): void {
    this.change((filters) => {
      if (replace || filters.length === 0 || JSON.stringify(filters) === JSON.stringify(imported))
        return imported
      throw new StudioError(
        'CONFIRMATION_REQUIRED',
        'The site has filters already, and the file would replace them all.',
        'Export them first if you need them, then confirm (--yes on the command line).',
      )
    })
  }

  lastUpload(simulated: boolean): LastUpload {
    return this.workspace.setting<LastUpload>(this.uploadKey(simulated)) ?? null
  }

  recordUpload(simulated: boolean, upload: NonNullable<LastUpload>): void {
    this.workspace.saveSetting(this.uploadKey(simulated), upload)
  }

  /** The format's version is in the name, so another format is never read as this one. */
  private uploadKey(simulated: boolean): string {
    return `${this.key}/upload.v1/${simulated ? 'simulated' : 'real'}`
  }

  private change(edit: (filters: FilterDefinition[]) => FilterDefinition[]): void {
    this.workspace.database.transaction(() => {
      const document = toDocument(edit(this.list()))
      compileSet(fromDocument(document))
      this.workspace.saveSetting(this.key, document)
    })
  }
}

import { StudioError } from '../../../shared/api/errors.ts'
import type { Plan } from '../../../shared/api/plan.ts'
import { blankCells } from '../../../shared/api/plan-cells.ts'
import type { PlanCells } from '../../../shared/api/plan-cells.ts'
import type { Site } from '../../../shared/api/sites.ts'
import type { Workspace } from '../../workspace/workspace.ts'

export interface SavedPlan {
  fileName: string
  plan: Plan
  /** Once it was edited: the cells as they were typed. */
  cells?: PlanCells[]
}

/** A site's loaded plan. An edited one exists in no file, so the last that was replaced or closed is kept too. */
export class SavedPlans {
  private readonly currentName: string
  private readonly asideName: string

  constructor(
    private readonly workspace: Workspace,
    site: Site,
  ) {
    this.currentName = `plan ${site.id}`
    this.asideName = `plan set aside ${site.id}`
  }

  current(): SavedPlan | undefined {
    return this.read(this.currentName)
  }

  setAside(): SavedPlan | undefined {
    return this.read(this.asideName)
  }

  update(plan: SavedPlan | undefined): void {
    this.workspace.saveSetting(this.currentName, plan)
  }

  replace(plan: SavedPlan | undefined): void {
    this.workspace.database.transaction(() => {
      const earlier = this.current()
      if (earlier?.cells && earlier.plan.rows.length > 0) this.workspace.saveSetting(this.asideName, earlier)
      this.update(plan)
    })
  }

  bringBack(): SavedPlan {
    return this.workspace.database.transaction(() => {
      const plan = this.setAside()
      if (!plan)
        throw new StudioError('NOT_FOUND', 'No edited plan was set aside.', 'Import a plan, or start one.')
      this.workspace.saveSetting(this.asideName, undefined)
      this.replace(plan)
      return plan
    })
  }

  /** Cells that an earlier release saved lack the later columns. */
  private read(name: string): SavedPlan | undefined {
    const saved = this.workspace.setting<SavedPlan>(name)
    return saved?.cells ? { ...saved, cells: saved.cells.map((row) => ({ ...blankCells(), ...row })) } : saved
  }
}

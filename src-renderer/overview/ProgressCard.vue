<script setup lang="ts">
import { computed } from 'vue'
import type { Installation } from '../../shared/api/overview.ts'
import type { Site } from '../../shared/api/sites.ts'
import { plural } from '../../shared/format.ts'
import { progressOf } from '../installation/progress.ts'
import type { Progress } from '../installation/progress.ts'

const { installation, site, needsBackup } = defineProps<{
  installation: Installation
  site: Site
  needsBackup: boolean
}>()

function backup(): Progress {
  if (site.backedUpAt === null) return { share: 0, note: 'Never' }
  if (needsBackup) return { share: 0.5, note: `${site.stonesNotBackedUp} behind` }
  return { share: 1, note: new Date(site.backedUpAt).toLocaleDateString(undefined, { dateStyle: 'medium' }) }
}

const steps = computed(() => {
  const { planned, firmware } = installation
  const { setUp, updated, tested } = progressOf(installation)
  return [
    {
      label: 'Planned',
      path: '/installation/plan',
      share: Math.sign(planned),
      note: plural(planned, 'stone'),
    },
    { label: 'Set up', path: '/installation/plan', ...setUp },
    { label: firmware ? `Updated to ${firmware}` : 'Updated', path: '/installation/firmware', ...updated },
    { label: 'Passed the test', path: '/installation/test', ...tested },
    { label: 'Backed up', path: '/backups', ...backup() },
  ]
})
</script>

<template>
  <nav class="card" aria-label="Progress of the installation">
    <RouterLink v-for="{ label, path, share, note } in steps" :key="label" :to="path">
      <p class="muted small clip">{{ label }}</p>
      <p class="clip">
        <strong>{{ note || '–' }}</strong>
      </p>
      <div class="bar" :class="share === 1 ? 'success' : 'info'">
        <i :style="{ width: `${100 * share}%` }" />
      </div>
    </RouterLink>
  </nav>
</template>

<style scoped>
nav {
  display: grid;
  grid-template-columns: repeat(5, minmax(0, 1fr));
  padding: 6px;
}
a {
  padding: 6px 10px 8px;
  border-radius: var(--radius);
  color: inherit;
  font-variant-numeric: tabular-nums;
  text-decoration: none;
}
a:hover {
  background: var(--raised);
}
.bar {
  display: flex;
  height: 5px;
  margin-top: 6px;
  border-radius: 99px;
  background: var(--line);
  overflow: hidden;
}
i {
  background: var(--tone);
}
</style>

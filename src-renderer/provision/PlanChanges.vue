<script setup lang="ts">
import { computed } from 'vue'
import { isNotable, isRelabelling } from '../../shared/api/queue.ts'
import type { LoadedPlan, PlanChange } from '../../shared/api/queue.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiNotice from '../ui/UiNotice.vue'
import ChangeList from './ChangeList.vue'

const props = defineProps<{ plan: LoadedPlan; blocked: boolean }>()
const { attempt } = useToasts()

const count = (kind: PlanChange['kind']): number =>
  props.plan.changes.filter((change) => change.kind === kind).length
const title = computed(() => {
  const parts = [
    count('rename') && `renames ${plural(count('rename'), 'stone')}`,
    count('move') && `moves ${plural(count('move'), 'stone')}`,
    count('duplicate') && `repeats ${plural(count('duplicate'), 'name')}`,
    count('unmatched') && `leaves out ${plural(count('unmatched'), 'stone')} of the site`,
  ]
  return `This plan ${new Intl.ListFormat('en-GB').format(parts.filter((part) => part !== 0))}`
})
const needsLook = computed(() => props.plan.changes.some(isNotable))
const canApply = computed(() => {
  const done = new Set(props.plan.queue.rows.filter(({ status }) => status === 'done').map(({ row }) => row))
  return !props.blocked && props.plan.changes.some((change) => isRelabelling(change) && done.has(change.row!))
})
const misheard = computed(() => props.plan.queue.rows.filter(({ lookalike }) => lookalike))

function assign(row: number, mac: string): void {
  void attempt(request('plan.assign', { row, mac, basedOn: props.plan.revision }))
}
</script>

<template>
  <UiNotice v-if="plan.changes.length" :tone="needsLook ? 'warning' : 'info'">
    <details :open="needsLook">
      <summary>
        <strong>{{ title }}</strong>
      </summary>
      <ChangeList class="list" :changes="plan.changes" can-assign @assign="assign" />
    </details>
    <template v-if="canApply" #action>
      <button
        class="button compact"
        title="Changes only the site's records"
        @click="attempt(request('plan.applyLabels', {}))"
      >
        Rename and move now
      </button>
    </template>
  </UiNotice>
  <UiNotice v-if="misheard.length" tone="warning" title="A MAC address may be wrong">
    <div class="list">
      <p v-for="{ row, name, mac, lookalike } in misheard" :key="row">
        Row {{ row }}, {{ name }}: <span class="mono">{{ mac }}</span> was not heard, but
        <span class="mono">{{ lookalike }}</span> was.
        <button class="link" :aria-label="`Use that address for row ${row}`" @click="assign(row, lookalike!)">
          Use that address
        </button>
      </p>
    </div>
  </UiNotice>
</template>

<style scoped>
summary {
  color: inherit;
}
.list {
  max-height: 116px;
  margin-top: 4px;
  overflow: auto;
}
</style>

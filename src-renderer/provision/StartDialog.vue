<script setup lang="ts">
import { computed, ref } from 'vue'
import { isNotable } from '../../shared/api/queue.ts'
import type { PlanChange } from '../../shared/api/queue.ts'
import type { DangerousSetting } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import DangerConsent from '../config/DangerConsent.vue'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import ChangeList from './ChangeList.vue'
import HandBackChoice from './HandBackChoice.vue'
import { usePlan } from './plan-store.ts'
import SetUpConsent from './SetUpConsent.vue'

const props = defineProps<{
  open: number
  done: number
  changes: PlanChange[]
  dangers: DangerousSetting[]
  hasRules: boolean
}>()
const emit = defineEmits<{ close: [] }>()

const plans = usePlan()
const task = useTask()
const mayStart = ref(false)
const allowDangerous = ref(false)
const handBack = ref(true)
const recheck = ref(props.open === 0)
const notable = computed(() => props.changes.filter(isNotable))

async function start(): Promise<void> {
  await request('queue.start', {
    leave: plans.leave,
    recheck: recheck.value,
    handBack: props.hasRules && handBack.value,
    allowDangerous: allowDangerous.value,
  })
  emit('close')
}
</script>

<template>
  <UiDialog
    :title="open ? `Set up ${plural(open, 'stone')}` : `Check ${plural(done, 'stone')} again`"
    action="Start"
    :task="task"
    :disabled="!mayStart || (dangers.length > 0 && !allowDangerous)"
    @submit="task.run(start)"
    @close="emit('close')"
  >
    <UiNotice v-if="notable.length" tone="warning" title="About the stones that the site has">
      <ChangeList class="changes" :changes="notable" />
    </UiNotice>
    <SetUpConsent v-model="mayStart">
      <HandBackChoice v-if="hasRules" v-model="handBack" />
      <label v-if="done && open" class="choice">
        <input v-model="recheck" type="checkbox" />Also check the {{ plural(done, 'finished stone') }} again
      </label>
      <p v-if="recheck" class="muted small">
        A finished stone is set up and switched again only if it was factory reset.
      </p>
      <DangerConsent v-model="allowDangerous" :dangers="dangers" />
    </SetUpConsent>
  </UiDialog>
</template>

<style scoped>
.changes {
  max-height: 110px;
  overflow: auto;
}
</style>

<script setup lang="ts">
import { ref } from 'vue'
import { RELAY_WARNING } from '../../shared/api/queue.ts'
import type { LeaveState } from '../../shared/api/queue.ts'
import type { DangerousSetting } from '../../shared/api/settings.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import DangerConsent from '../config/DangerConsent.vue'
import { useApp } from '../shell/app-store.ts'
import BackupNotice from '../sites/BackupNotice.vue'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'
import { usePlan } from './plan-store.ts'

const LEAVE_CHOICES: Record<LeaveState, [string, string]> = {
  on: ['On', 'The load stays powered.'],
  off: ['Off', 'It is on during setup. Keep the stone powered for 10 s more, or it forgets.'],
  'as-found': ['As it was', 'The relay goes back to how it was found.'],
}

const props = defineProps<{ open: number; done: number; dangers: DangerousSetting[] }>()
const emit = defineEmits<{ close: [] }>()

const app = useApp()
const plans = usePlan()
const task = useTask()
const withoutBackup = ref(false)
const allowDangerous = ref(false)
const recheck = ref(props.open === 0)

async function start(): Promise<void> {
  await request('queue.start', {
    leave: plans.leave,
    recheck: recheck.value,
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
    :disabled="(app.needsBackup && !withoutBackup) || (dangers.length > 0 && !allowDangerous)"
    @submit="task.run(start)"
    @close="emit('close')"
  >
    <UiNotice tone="warning" title="Loads will be switched on">
      {{ RELAY_WARNING }} Make sure that nobody is working on them.
    </UiNotice>
    <fieldset>
      <legend>Afterwards, leave each stone</legend>
      <label v-for="([label, hint], value) in LEAVE_CHOICES" :key="value" class="choice">
        <input v-model="plans.leave" type="radio" name="leave" :value="value" />
        <span>{{ label }}</span>
        <span class="muted small">{{ hint }}</span>
      </label>
    </fieldset>
    <label v-if="done && open" class="choice">
      <input v-model="recheck" type="checkbox" />Also check the {{ plural(done, 'finished stone') }} again
    </label>
    <p v-if="recheck" class="muted small">
      A finished stone is set up and switched again only if it was factory reset.
    </p>
    <DangerConsent v-model="allowDangerous" :dangers="dangers" />
    <BackupNotice />
    <label v-if="app.needsBackup" class="choice">
      <input v-model="withoutBackup" type="checkbox" />Go on without a backup
    </label>
  </UiDialog>
</template>

<script setup lang="ts">
import { computed, ref } from 'vue'
import type { ProfileSummary } from '../../shared/api/config.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ deviceId: string; profiles: ProfileSummary[] }>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const toasts = useToasts()
const name = ref('')
const all = ref(false)
const replace = ref(false)
const exists = computed(() =>
  props.profiles.some((profile) => profile.name.toLowerCase() === name.value.trim().toLowerCase()),
)

async function save(): Promise<void> {
  const options = { name: name.value, all: all.value, replace: replace.value }
  const profile = await request('profiles.save', { deviceId: props.deviceId, ...options })
  toasts.show(`Saved ${profile.name}, with ${plural(Object.keys(profile.settings).length, 'setting')}.`)
  emit('close')
}
</script>

<template>
  <UiDialog
    title="Save as profile"
    action="Save"
    :task="task"
    @submit="task.run(save)"
    @close="emit('close')"
  >
    <p class="muted">A profile holds the settings in use, without the stone's identity and calibration.</p>
    <label class="field"><span>Profile name</span><input v-model="name" required maxlength="100" /></label>
    <label class="choice">
      <input v-model="all" type="checkbox" />Also dangerous and recent settings that are at their default
    </label>
    <label v-if="exists" class="choice"
      ><input v-model="replace" type="checkbox" />Replace the profile of that name</label
    >
  </UiDialog>
</template>

<script setup lang="ts">
import { computed, ref } from 'vue'
import { useRouter } from 'vue-router'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import UiDialog from '../ui/UiDialog.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ macs: string[]; suggested: string | null }>()
const emit = defineEmits<{ close: [] }>()

const router = useRouter()
const profiles = useTopic('profiles', {})
const task = useTask()
const chosen = ref(props.suggested)
const profile = computed({
  get: () => (profiles.value?.find(({ name }) => name === chosen.value) ?? profiles.value?.[0])?.name,
  set: (name) => (chosen.value = name ?? null),
})

async function preview(): Promise<void> {
  await request('config.preview', { profile: profile.value!, macs: props.macs })
  await router.push('/profiles')
}
</script>

<template>
  <UiDialog
    :title="`Apply a profile to ${plural(macs.length, 'stone')}`"
    action="Preview"
    :task
    :disabled="!profile"
    @submit="task.run(preview)"
    @close="emit('close')"
  >
    <p v-if="profiles?.length === 0">
      There is no profile yet. Save one from the settings on a stone's page, or
      <RouterLink to="/profiles" class="link">import one</RouterLink>.
    </p>
    <label v-else class="field">
      <span>Profile</span>
      <select v-model="profile">
        <option v-for="{ name } in profiles" :key="name" :value="name">{{ name }}</option>
      </select>
      <span class="muted small">The preview only reads the stones: nothing is written yet.</span>
    </label>
  </UiDialog>
</template>

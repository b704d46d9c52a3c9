<script setup lang="ts">
import { computed, ref } from 'vue'
import type { TeamView } from '../../shared/api/backups.ts'
import { formatRanges, parseRanges, without } from '../../shared/id-ranges.ts'
import { request } from '../api/client.ts'
import UiDialog from '../ui/UiDialog.vue'
import UiNotice from '../ui/UiNotice.vue'
import { useTask } from '../ui/use-task.ts'

const props = defineProps<{ team: TeamView }>()
const emit = defineEmits<{ close: [] }>()

const task = useTask()
const ids = ref(formatRanges(props.team.idRanges))

const gained = computed(() => {
  try {
    return without(parseRanges(ids.value), props.team.idRanges)
  } catch {
    // Half typed. Saving says what is wrong with it.
    return []
  }
})

async function save(): Promise<void> {
  await request('backups.setIds', {
    site: props.team.site,
    ids: ids.value,
    confirmed: gained.value.length > 0,
  })
  emit('close')
}
</script>

<template>
  <UiDialog
    title="Change the range"
    :action="gained.length ? 'Take these ids' : 'Save'"
    :task
    @submit="task.run(save)"
    @close="emit('close')"
  >
    <p class="muted">
      New stones get their ids from this range. Set it to 1-255 when the other installers are done. Stones
      keep the ids that they have.
    </p>
    <label class="field">
      <span>Ids for this computer</span>
      <input v-model="ids" required spellcheck="false" />
    </label>
    <UiNotice
      v-if="gained.length"
      tone="warning"
      :title="`Another installer may have given out ids ${formatRanges(gained)}`"
    >
      Merge their last backup first: two stones with one id go unnoticed.
    </UiNotice>
  </UiDialog>
</template>

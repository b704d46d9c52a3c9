<script setup lang="ts">
import type { StoneToAdd } from '../../shared/api/queue.ts'
import { plural } from '../../shared/format.ts'
import { request } from '../api/client.ts'
import { useToasts } from '../ui/toasts.ts'
import UiNotice from '../ui/UiNotice.vue'

const LEAVE = { on: 'Finish, and leave on', off: 'Finish, and switch off' } as const

defineProps<{ stones: StoneToAdd[] }>()
const { attempt } = useToasts()
</script>

<template>
  <UiNotice
    v-if="stones.length"
    tone="warning"
    :title="`The setup of ${plural(stones.length, 'stone')} was cut off`"
  >
    <p>Setup switches the load on, and it may still be: {{ stones.map(({ name }) => name).join(', ') }}.</p>
    <div class="row">
      <button
        v-for="(label, leave) in LEAVE"
        :key="leave"
        type="button"
        class="button compact"
        @click="attempt(request('additions.add', { stones, leave }))"
      >
        {{ label }}
      </button>
    </div>
  </UiNotice>
</template>

<style scoped>
.row {
  margin-top: 6px;
}
</style>

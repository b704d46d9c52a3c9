<script setup lang="ts">
import { useId, useTemplateRef } from 'vue'

defineProps<{ rooms: readonly string[]; warning: string | null; autofocus?: boolean }>()
const name = defineModel<string>('name', { required: true })
const room = defineModel<string>('room', { required: true })
const floor = defineModel<string>('floor', { required: true })
const roomsId = useId()
const nameInput = useTemplateRef('nameInput')
defineExpose({ focus: () => nameInput.value?.focus() })
</script>

<template>
  <div class="labels">
    <label class="field"
      ><span>Name</span><input ref="nameInput" v-model="name" :autofocus required autocomplete="off"
    /></label>
    <label class="field"><span>Room</span><input v-model="room" :list="roomsId" placeholder="None" /></label>
    <label class="field"><span>Floor</span><input v-model="floor" placeholder="None" /></label>
    <datalist :id="roomsId"><option v-for="known in rooms" :key="known" :value="known" /></datalist>
    <p v-if="warning" class="warning toned small" role="status">{{ warning }}</p>
  </div>
</template>

<style scoped>
.labels {
  display: grid;
  grid-template-columns: minmax(0, 3fr) minmax(0, 3fr) minmax(0, 1.2fr);
  gap: 4px 8px;
}
p {
  grid-column: 1 / -1;
}
</style>

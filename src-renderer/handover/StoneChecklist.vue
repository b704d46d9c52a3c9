<script setup lang="ts">
import { computed, ref } from 'vue'
import { matchesSearch } from '../ui/search.ts'

const props = defineProps<{ stones: { id: string; label: string; hint: string }[] }>()
const chosen = defineModel<string[]>({ required: true })
const search = ref('')

const shown = computed(() =>
  props.stones.filter(({ id, label, hint }) => matchesSearch(search.value, [id, label, hint])),
)

function chooseShown(): void {
  chosen.value = [...new Set([...chosen.value, ...shown.value.map(({ id }) => id)])]
}
</script>

<template>
  <div class="row">
    <input
      v-model="search"
      class="grow"
      type="search"
      aria-label="Search stones"
      placeholder="Search name, room or MAC"
    />
    <button type="button" class="button" @click="chooseShown">All shown</button>
    <button type="button" class="button" @click="chosen = []">None</button>
  </div>
  <div class="card list" role="group" aria-label="Stones">
    <label v-for="{ id, label, hint } in shown" :key="id" class="choice">
      <input v-model="chosen" type="checkbox" :value="id" />
      <span>{{ label }}</span><span class="muted small">{{ hint }}</span>
    </label>
    <p v-if="!shown.length" class="muted">No stones to choose from.</p>
  </div>
</template>

<style scoped>
.list {
  height: 220px;
  padding: 8px 12px;
  overflow: auto;
}
</style>

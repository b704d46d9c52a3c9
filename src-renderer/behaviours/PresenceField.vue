<script setup lang="ts">
import { computed } from 'vue'
import type { NumberedRoom } from '../../shared/api/sites.ts'
import type { Condition, Presence } from '../../shared/behaviours/rule.ts'
import { namesRooms, WAITS_FOR } from '../../shared/behaviours/running-rule.ts'
import { describePlace } from '../../shared/labels.ts'
import { compareRooms, placeKey } from '../../shared/rooms.ts'
import { request } from '../api/client.ts'
import { useTopic } from '../api/use-topic.ts'
import { useToasts } from '../ui/toasts.ts'
import { USUAL_TIMEOUT_SECONDS } from './kinds.ts'

const MAX_TIMEOUT_MINUTES = 1440
const CONDITIONS: Record<Condition, string> = {
  ignore: 'Whether or not people are there',
  someoneInSphere: 'While someone is in the building',
  someoneInRooms: 'While someone is in…',
  nobodyInSphere: 'While nobody is in the building',
  nobodyInRooms: 'While nobody is in…',
}

type Room = Omit<NumberedRoom, 'number'> & { number: number | null }

const props = defineProps<{ label: string; rooms: NumberedRoom[]; offered?: Condition[] }>()
const presence = defineModel<Presence>({ required: true })
const site = useTopic('site', {})
const toasts = useToasts()

const conditions = computed(() =>
  Object.entries(CONDITIONS).filter(
    ([value]) => value === condition.value || (props.offered?.includes(value as Condition) ?? true),
  ),
)
const condition = computed({
  get: () => presence.value.condition,
  set(condition) {
    const next = { ...presence.value, condition }
    const timeoutSeconds = condition === 'ignore' ? 0 : next.timeoutSeconds || USUAL_TIMEOUT_SECONDS
    presence.value = { condition, rooms: namesRooms(next) ? next.rooms : [], timeoutSeconds }
  },
})

/** The rooms of the site's stones, those that have a number, and numbers of which no name is known. */
const choices = computed(() => {
  const byPlace = new Map<string, Room>()
  for (const { room, floor } of site.value?.stones ?? [])
    if (room) byPlace.set(placeKey({ room, floor }), { room, floor: floor ?? null, number: null })
  for (const room of props.rooms) byPlace.set(placeKey(room), room)
  const nameless = presence.value.rooms
    .filter((number) => !props.rooms.some((room) => room.number === number))
    .map((number) => ({ number, room: `Room ${number}`, floor: null }))
  const named = [...byPlace.values()].sort(
    (a, b) => compareRooms(a.floor, b.floor) || compareRooms(a.room, b.room),
  )
  return [...named, ...nameless]
})
const isChosen = ({ number }: Room): boolean => number !== null && presence.value.rooms.includes(number)

async function toggle({ number: known, ...place }: Room): Promise<void> {
  const number = known ?? (await request('behaviours.numberRoom', place))
  const { rooms } = presence.value
  const others = rooms.filter((other) => other !== number)
  presence.value = {
    ...presence.value,
    rooms: known !== null && rooms.includes(number) ? others : [...others, number].sort((a, b) => a - b),
  }
}

function takeTimeout(event: Event): void {
  const minutes = (event.target as HTMLInputElement).valueAsNumber
  if (minutes >= 0 && minutes <= MAX_TIMEOUT_MINUTES)
    presence.value = { ...presence.value, timeoutSeconds: Math.round(minutes * 60) }
}
</script>

<template>
  <div class="stack">
    <select v-model="condition" :aria-label="label">
      <option v-for="[value, text] in conditions" :key="value" :value>{{ text }}</option>
    </select>
    <div v-if="namesRooms(presence)" class="row wrap rooms" role="group" :aria-label="`${label}, rooms`">
      <button
        v-for="room in choices"
        :key="placeKey(room)"
        type="button"
        class="button compact chip"
        :aria-pressed="isChosen(room)"
        @click="toasts.attempt(toggle(room))"
      >
        {{ describePlace(room) }}
      </button>
      <span v-if="!choices.length" class="muted small">No stone of this site has a room yet.</span>
    </div>
    <label v-if="condition !== 'ignore'" class="row small">
      {{ WAITS_FOR[condition] === 'someone' ? 'And for' : 'Once it has been empty for' }}
      <input
        type="number"
        min="1"
        :max="MAX_TIMEOUT_MINUTES"
        :aria-label="`${label}, timeout in minutes`"
        :value="presence.timeoutSeconds / 60"
        @input="takeTimeout"
      />
      {{ WAITS_FOR[condition] === 'someone' ? 'min after they leave' : 'min' }}
    </label>
  </div>
</template>

<style scoped>
.stack {
  gap: 8px;
}
.rooms {
  gap: 4px;
  max-height: 128px;
  overflow: auto;
}
input {
  width: 76px;
}
</style>

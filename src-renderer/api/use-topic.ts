import { onScopeDispose, shallowRef } from 'vue'
import type { ShallowRef } from 'vue'
import type { Topic, TopicEvents, TopicParams } from '../../shared/api/contract.ts'
import { useToasts } from '../ui/toasts.ts'
import { subscribe } from './client.ts'

/** A topic's latest value while the calling component or store lives; undefined until the first arrives. */
export function useTopic<T extends Topic>(
  topic: T,
  params: TopicParams<T>,
): ShallowRef<TopicEvents[T] | undefined> {
  const latest = shallowRef<TopicEvents[T]>()
  onScopeDispose(subscribe(topic, params, (event) => (latest.value = event), useToasts().showError))
  return latest
}

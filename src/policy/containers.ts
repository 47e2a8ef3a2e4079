/** The types of item that each type of container may hold. */
export const CONTAINS = {
  collection: ['metric', 'dashboard', 'chat'],
  dashboard: ['metric'],
} as const;

export type ContainerType = keyof typeof CONTAINS;

/** The one bundle that a container may hold on an item. */
export const INHERITED = 'can_view';

export function isContainerType(type: string): type is ContainerType {
  return Object.hasOwn(CONTAINS, type);
}

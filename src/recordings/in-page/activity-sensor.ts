import type { Sensor, SensorHost } from './sensor';

const nameOf = (node: Node | null | undefined): string =>
  node instanceof Element ? `<${node.localName}${node.id ? `#${node.id}` : ''}>` : 'the document';

const isFiniteAndRunning = ({ playState, effect, timeline }: Animation): boolean =>
  playState === 'running' &&
  timeline instanceof DocumentTimeline &&
  Number.isFinite(effect?.getComputedTiming().endTime);

/** Reports each change of the DOM, and when finite animations begin and end. */
export function activitySensor(host: SensorHost): Sensor {
  let changed: Node | undefined;
  let wasAnimating = false;
  return {
    onMutations: ([first]) => void (changed ??= first!.target),
    check() {
      const animations = host.roots().flatMap((root) => root.getAnimations());
      const animation = animations.find(isFiniteAndRunning);
      const isAnimating = !!animation;
      if (!changed && isAnimating === wasAnimating) return;
      let what = 'the end of an animation';
      if (changed) what = `a change in ${nameOf(changed instanceof Element ? changed : changed.parentElement)}`;
      else if (animation) what = `an animation of ${nameOf((animation.effect as KeyframeEffect).target)}`;
      [changed, wasAnimating] = [undefined, isAnimating];
      host.add({ type: 'activity', what, isAnimating });
    },
  };
}

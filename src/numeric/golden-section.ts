const GOLDEN = (3 - Math.sqrt(5)) / 2;

/** Where a function with one dip between two places is lowest, by golden sections. It stops early at a height of `enough`. */
export function lowestBetween(
  heightAt: (place: number) => number,
  [near, far]: readonly [number, number],
  steps: number,
  enough = -Infinity,
): { place: number; height: number } {
  let place = near + GOLDEN * (far - near);
  let height = heightAt(place);
  for (let i = 0; i < steps && height > enough; i++) {
    const tried = place + GOLDEN * (far - place);
    const found = heightAt(tried);
    if (found >= height) [near, far] = [tried, near];
    else [near, place, height] = [place, tried, found];
  }
  return { place, height };
}

/**
 * A map from pairs of 32-bit whole numbers, by open addressing. A large model has millions of operations, each known by its
 * two operands, and a `Map` would box every such key.
 */
export class PairMap<V> {
  /** The two parts of each key, side by side. */
  private keys = new Int32Array(16);
  private values = Array<V | undefined>(8).fill(undefined);
  private size = 0;

  has(a: number, b: number): boolean {
    return this.values[this.placeOf(a, b)] !== undefined;
  }

  /** The entry for a pair, made on first use. `make` must not use this map. */
  cached(a: number, b: number, make: () => V): V {
    const place = this.placeOf(a, b);
    const known = this.values[place];
    if (known !== undefined) return known;
    const value = make();
    this.put(place, a, b, value);
    if (++this.size > 0.7 * this.values.length) this.grow();
    return value;
  }

  /** Where the pair is, or else where it would go. */
  private placeOf(a: number, b: number): number {
    const { keys, values } = this;
    const mixed = Math.imul(a ^ Math.imul(b, 0x85ebca6b), 0x9e3779b1);
    let place = mixed >>> (Math.clz32(values.length) + 1);
    while (values[place] !== undefined && (keys[2 * place] !== a || keys[2 * place + 1] !== b))
      place = (place + 1) & (values.length - 1);
    return place;
  }

  private put(place: number, a: number, b: number, value: V): void {
    this.keys[2 * place] = a;
    this.keys[2 * place + 1] = b;
    this.values[place] = value;
  }

  private grow(): void {
    const { keys, values } = this;
    this.keys = new Int32Array(2 * keys.length);
    this.values = Array<V | undefined>(2 * values.length).fill(undefined);
    values.forEach((value, i) => {
      if (value !== undefined)
        this.put(this.placeOf(keys[2 * i], keys[2 * i + 1]), keys[2 * i], keys[2 * i + 1], value);
    });
  }
}

/** Memory that one parse after another uses again. Parses never overlap, and this spares the garbage collector. */
export class Room {
  words = new Int32Array(1 << 16);

  /** Doubles it, and keeps what it holds. */
  grow(): Int32Array<ArrayBuffer> {
    const larger = new Int32Array(this.words.length * 2);
    larger.set(this.words);
    return (this.words = larger);
  }
}

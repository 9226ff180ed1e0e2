export async function breakEachRule() {
  return true;
}

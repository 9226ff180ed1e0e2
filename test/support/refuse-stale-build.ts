import { refuseStaleBuild } from "../../scripts/build-steps.js";

export default function setUp(): void {
  refuseStaleBuild();
}

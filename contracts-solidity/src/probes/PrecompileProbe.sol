// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {IRegistry} from "../common/IRegistry.sol";
import {P256} from "../common/P256.sol";

/// @notice The twin of `contracts-stylus/probe-precompiles`. Each function reverts unless its check passes.
contract PrecompileProbe {
    /// @notice secp256r1, as the registries check it. The arguments after the digest are r, s, x and y.
    function verify(bytes32 digest, uint256, uint256, uint256, uint256) external view {
        require(P256.verify(digest, 4 + 32, 4 + 96), IRegistry.InvalidSignature());
    }

    /// @notice secp256k1, by comparing the signer's address with the one recovered.
    function verifyByRecovery(bytes32 digest, uint256 v, uint256 r, uint256 s, bytes32 signer) external pure {
        uint256 recovered = uint160(ecrecover(digest, uint8(v), bytes32(r), bytes32(s)));
        require(v < 256 && recovered != 0 && recovered == uint256(signer), IRegistry.InvalidSignature());
    }
}

// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Ecdsa} from "./Ecdsa.sol";

/// @notice The twin of `contracts-stylus/probe-secp256k1`. The constants are those of SEC 2.
contract Secp256k1Probe is Ecdsa {
    function p() internal pure override returns (uint256) {
        return 0xfffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f;
    }

    function n() internal pure override returns (uint256) {
        return 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141;
    }

    function aIsZero() internal pure override returns (bool) {
        return true;
    }

    function b() internal pure override returns (uint256) {
        return 7;
    }

    function generator() internal pure override returns (uint256 x, uint256 y) {
        x = 0x79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798;
        y = 0x483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8;
    }
}
